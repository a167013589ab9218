/** Carries out steps with the product's real entry points, each in a simulated process, and gathers the evidence. */
import { history } from '../../src/cli/commands/history/history.js';
import type { Session } from '../../src/cli/kit/session.js';
import type { Desired } from '../../src/config/desired.js';
import { statusOf } from '../../src/inspect/status.js';
import type { Site } from '../../src/ledger/site.js';
import { FolderStore } from '../../src/ledger/store/folder-store.js';
import { parseConfig } from '../../src/reconcilers/config.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import type { Result } from '../../src/runs/results.js';
import { watchWindow } from '../../src/runs/rollback/confirm-timer.js';
import { confirmApply } from '../../src/runs/rollback/confirm.js';
import { rollBack } from '../../src/runs/rollback/rollback.js';
import { sync } from '../../src/sync/sync.js';
import { ConfigFiles } from '../../src/watch/config-files.js';
import { Controller } from '../../src/watch/controller.js';
import { LastGood } from '../../src/watch/last-good.js';
import { configText } from './config-text.js';
import { CONFIG_NAME, repository } from './edges/git.js';
import { type Answer, demand, type Evidence, type Run, Verdict } from './judge/evidence.js';
import type { Action, Step } from './scenario.js';
import type { Settings } from './settings.js';
import type { File } from './world/disk.js';
import { heldLock, Kernel, Switch } from './world/switch.js';
import { type Process, World } from './world/world.js';

const STATE_DIR = '/var/lib/portstate';
const CONFIG_DIR = '/etc/portstate';
/** Longer than the other steps of a seed take together, so that only `timer` and `wait` outlast it. */
const WINDOW_MS = 600_000;
/** Longer than a window, and than any back-off. */
const LONG_WAIT_MS = 1_200_000;
const MAX_TURNS = 200;
const UNFINISHED = ['INTERRUPTED_RUN', 'UNCONFIRMED', 'NOT_CONFIRMED', 'TIMER_FAILED'];

type Doing<Does extends Action['does']> = Extract<Action, { does: Does }>;

export class Player {
  /** What portstate has logged and said in the latest step. */
  said: string[] = [];
  readonly #world: World;
  readonly #box: Switch;
  readonly #configs = new Map<string, Settings>();
  readonly #parsed = new Map<Settings, Desired>();
  #answer: Answer = { codes: [] };
  #history: Run[] = [];
  #concerns: string[] = [];
  #started: Process[] = [];
  #timer: { windowId: string; process: Process; hasEnded?: boolean } | undefined;
  #watch: { process: Process; prune?: boolean; passes: number } | undefined;

  constructor(seed: number) {
    this.#world = new World(seed);
    this.#box = new Switch();
    for (const folder of ['/etc', CONFIG_DIR, '/var', '/var/lib', '/proc', '/proc/self', '/proc/self/ns'])
      this.#world.disk.put(folder);
    this.#world.disk.put('/proc/self/ns/net', '');
  }

  async play(step: Step): Promise<Evidence> {
    const [world, box] = [this.#world, this.#box];
    const before = box.settings;
    [box.writes, this.said, this.#answer] = [[], [], { codes: [] }];
    this.#started = [...world.processes.values()];
    const { namings } = world.disk;
    const wasShort = world.disk.freeBlocks < Infinity;
    world.aim(step.faults ?? []);
    await this.#act(step);
    const { struck } = world;
    const isShortOfRoom = world.disk.freeBlocks < Infinity;
    if (!wasShort && !step.faults?.some(({ does, lasts }) => does === 'fill' && lasts)) this.#freeDisk();
    world.aim([]);
    const answer = this.#answer;
    const isKilled = [...struck].some((each) => each.startsWith('kill'));
    // Asking takes time, and a step that has replaced no file has no news.
    if (world.disk.namings > namings || box.writes.length > 0 || struck.size > 0 || step.does === 'reboot')
      await this.#ask(step, struck.size > 0);
    return {
      ...{ step, before, after: box.settings, writes: box.writes, struck, isKilled, isShortOfRoom },
      ...{ ...answer, history: this.#history, concerns: this.#concerns, installed: this.#installed() },
      manifest: this.#installedText('.portstate-sync.json'),
      leaked: this.#leaked(),
    };
  }

  async #act(step: Step): Promise<void> {
    switch (step.does) {
      case 'apply':
        return this.#apply(step);
      case 'confirm':
        return this.#command(confirmApply);
      case 'timer':
        return this.#runTimer();
      case 'wait':
        return void (this.#world.uptimeMs += LONG_WAIT_MS);
      case 'rollback': {
        const runs = this.#history;
        const to = step.back === undefined ? undefined : (runs.at(-1 - step.back) ?? runs[0])?.number;
        this.#answer.to = to;
        return this.#command((site) => rollBack(site, { force: step.force, to }));
      }
      case 'watch':
        return this.#pass(step);
      case 'sync':
        return this.#sync(step);
      case 'drift':
        return this.#box.drift(step.slot, step.value);
      case 'reboot':
        this.#world.reboot();
        this.#timer = undefined;
        return this.#box.boot();
      case 'free the disk':
        return this.#freeDisk();
    }
  }

  #apply({ config, only, prune, confirm, keepGoing, force }: Doing<'apply'>): Promise<void> {
    const desired =
      this.#parsed.get(config) ?? parseConfig([{ file: '/root/new.yaml', content: Buffer.from(this.#text(config)) }]);
    this.#parsed.set(config, desired);
    this.#answer.config = config;
    const options = { only: only === undefined ? undefined : [only], prune, keepGoing, force };
    return this.#command((site) =>
      applyConfig(site, desired, { ...options, confirm: confirm ? this.#confirm : undefined }),
    );
  }

  #sync({ config, prune, outage }: Doing<'sync'>): Promise<void> {
    Object.assign(repository, { text: this.#text(config), outage });
    this.#answer.config = config;
    const onPlan = (): void => void (this.#answer.planned = { writes: this.#box.writes.length, lock: heldLock() });
    const apply = { prune, onPlan, author: { command: 'sync', user: 'root' }, confirm: this.#confirm };
    const request = { url: '', paths: [], configDir: CONFIG_DIR, stateDir: STATE_DIR, git: { env: {} }, apply };
    return this.#command(async (site) => (await sync(site, { ...request, retry: 'now' })).result);
  }

  /** The controller lives on between its passes, with all that it remembers. */
  async #pass({ config, restart, prune }: Doing<'watch'>): Promise<void> {
    const world = this.#world;
    if (config && config !== this.#installed()) world.disk.put(this.#installedPath(), this.#text(config));
    this.#answer.config = this.#installed();
    if (this.#watch && restart) world.end(this.#watch.process);
    if (!this.#watch?.process.isAlive) {
      const process = this.#spawn(async (site) => {
        const files = new ConfigFiles([CONFIG_DIR], () => 'leaf1', new LastGood(site, false));
        const controller = new Controller(site, files, { prune });
        for (const { status } = controller; ; await world.sleep(0)) {
          status.lastOutcome = undefined;
          // A pass that was overtaken is made again at once.
          if ((await controller.pass()) === 0 && !status.lastOutcome) continue;
          void world.caller;
          this.#answer.outcome = status.lastOutcome;
          this.#answer.codes.push(
            ...[status.holding, status.fault && 'ERROR', status.backedOff[0] && 'BACKING_OFF'].flatMap(
              (code) => code || [],
            ),
          );
          this.#watch!.passes++;
        }
      });
      this.#watch = { process, prune, passes: 0 };
    }
    const watch = this.#watch;
    const { passes } = watch;
    this.#answer.prunes = watch.prune;
    await this.#runUntil(watch.process, () => watch.passes > passes);
  }

  readonly #confirm = {
    lengthMs: WINDOW_MS,
    startTimer: async (windowId: string): Promise<void> => {
      const timer = this.#startTimer(windowId);
      // It is ready once it waits for the lock.
      this.#world.caller.waitsFor = timer;
      await this.#world.sleep(25);
      if (!timer.isAlive) throw new Error('it did not report back');
    },
  };

  #startTimer(windowId: string): Process {
    const process = this.#spawn(async (site) => {
      const result = await watchWindow(
        windowId,
        async () => site,
        (work) => work(),
      );
      void this.#world.caller;
      timer.hasEnded = true;
      if (result) this.#note(result);
    });
    const timer = (this.#timer = { windowId, process, hasEnded: false as boolean });
    return process;
  }

  /** Timers of earlier windows run too, and must do nothing. */
  async #runTimer(): Promise<void> {
    const world = this.#world;
    world.uptimeMs += LONG_WAIT_MS;
    if (this.#timer && !this.#timer.process.isAlive && !this.#timer.hasEnded) this.#startTimer(this.#timer.windowId);
    for (const process of [...world.processes.values()]) {
      if (process === this.#watch?.process) continue;
      const { kernelReads } = world;
      let turns = 0;
      await this.#runUntil(process, () => world.kernelReads > kernelReads || ++turns > 3);
    }
  }

  #command(work: (site: Site) => Promise<Result>): Promise<void> {
    return this.#runUntil(this.#spawn(async (site) => this.#note(await work(site))));
  }

  /** What is thrown ends the command as a refusal, as it does on the command line. */
  #spawn(main: (site: Site) => Promise<void>): Process {
    const log = (fields: { code?: string }, message: string): void => {
      if (!process.isAlive) return;
      this.said.push(message);
      if (fields.code) this.#answer.codes.push(fields.code);
    };
    const site = {
      machine: new Kernel(this.#box),
      store: new FolderStore(STATE_DIR, false),
      log: { info: log, warn: log, error: log },
    };
    const process: Process = this.#world.spawn(() =>
      main(site).catch((error: Error & { problems?: { code: string }[] }) => {
        if (!process.isAlive) return;
        this.said.push(`threw ${error.stack}`);
        const isBug = error instanceof TypeError || error instanceof ReferenceError || error instanceof Verdict;
        this.#answer.outcome = 'refused';
        this.#answer.codes.push(error.problems?.[0]?.code ?? (isBug ? 'BUG' : 'ERROR'));
      }),
    );
    this.#started.push(process);
    return process;
  }

  #note({ outcome, plan, failures, left }: Result): void {
    void this.#world.caller;
    const problems = [...plan.problems, ...failures, ...plan.drift, ...plan.notes];
    this.#answer.outcome = outcome;
    this.#answer.codes.push(...problems.map(({ code }) => code));
    this.said.push(...problems.map(({ code, message }) => `${code}: ${message}`), ...left);
  }

  async #runUntil(process: Process, isDone = (): boolean => false): Promise<void> {
    for (let turns = 0; process.isAlive && !isDone(); turns++) {
      demand(turns < MAX_TURNS, 'a command does not end');
      if (process.waitsFor?.isAlive) await this.#world.run(process.waitsFor);
      await this.#world.run(process);
    }
  }

  async #ask(step: Step, hasFaults: boolean): Promise<void> {
    const mayBeUnfinished =
      hasFaults ||
      this.#concerns.some((code) => UNFINISHED.includes(code)) ||
      (step.does === 'apply' && step.confirm) ||
      step.does === 'reboot';
    const complaints: string[] = [];
    this.#answer = { codes: complaints };
    await this.#runUntil(
      this.#spawn(async (site) => {
        const session = {
          json: true,
          site: async () => site,
          printNotes: (notes: { code: string }[]) => complaints.push(...notes.map(({ code }) => code)),
          printJson: (_: string, { runs }: { runs: Run[] }) => (this.#history = runs.toReversed()),
        };
        await history(session as unknown as Session, []);
        const { concerns } = mayBeUnfinished ? await statusOf(site, ['/none'], {}) : { concerns: [] };
        this.#concerns = concerns.map(({ code }) => code).filter((code) => code !== 'UNREADABLE');
      }),
    );
    demand(complaints.length === 0, `history or status complains: ${complaints.join()}`);
  }

  /** A process that lives on between steps sleeps, and needs no file meanwhile but the lock that it waits for. */
  #leaked(): string[] {
    return this.#started.flatMap(({ leaked, descriptors, waitsFor }) => [
      ...leaked,
      ...[...descriptors.values()].flatMap(({ path }) => (waitsFor && path.endsWith('/lock') ? [] : path)),
    ]);
  }

  #freeDisk(): void {
    Object.assign(this.#world.disk, { freeBlocks: Infinity, hasGreedyNeighbour: false });
  }

  #text(config: Settings): string {
    const text = configText(config);
    if (!this.#configs.has(text)) this.#configs.set(text, config);
    return text;
  }

  #installedPath(name = CONFIG_NAME): string {
    const incoming = `${CONFIG_DIR}/.installing/${name}`;
    return this.#world.disk.find(incoming) ? incoming : `${CONFIG_DIR}/${name}`;
  }

  #installedText(name: string): string | undefined {
    return (this.#world.disk.find(this.#installedPath(name)) as File | undefined)?.bytes.toString();
  }

  #installed(): Settings | undefined {
    const text = this.#installedText(CONFIG_NAME);
    const config = text === undefined ? undefined : this.#configs.get(text);
    demand(text === undefined || config, 'the installed config is torn');
    return config;
  }
}
