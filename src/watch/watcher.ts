/** Decides when the controller looks: on kernel events, on changed files, when it asked to, and periodically. */
import { resolve } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Refusal, thisProcess } from '../base/index.js';
import type { ControllerNote } from '../ledger/controller-note.js';
import type { LastRun } from '../ledger/head.js';
import { hostNameOf } from '../ledger/host-name.js';
import type { Site } from '../ledger/site.js';
import { FILES, tryToStore } from '../ledger/store/state-files.js';
import { lastRunOf, readStoredState } from '../ledger/stored-state.js';
import { readSyncRecord, type SyncRecord } from '../sync/sync-record.js';
import { ConfigFiles } from './config-files.js';
import type { Contests } from './contests.js';
import { Controller, type ControllerOptions, type WatchStatus } from './controller.js';
import { awaitIdleDevices, subscribeKernel } from './kernel-events.js';
import { LastGood } from './last-good.js';
import { ModuleSampler } from './module-sampler.js';
import { stateSentence, troublesOf } from './state-sentence.js';

export interface WatchOptions extends ControllerOptions {
  /** Aborting it ends the watch, and rolls back an apply that is under way. */
  signal: AbortSignal;
  /** The period of the full read, which finds the changes that the kernel does not announce. */
  intervalMs?: number;
  /** The period of reading the transceivers. Without it they are not read. */
  moduleIntervalMs?: number;
  /** Called with a sentence on its state, whenever a pass has changed that. */
  onState?: (sentence: string) => void | Promise<void>;
  /** Called after the first pass. */
  onReady?: () => void | Promise<void>;
}

const DEFAULT_INTERVAL_MS = 30_000;
const FILE_POLL_MS = 500;
/** A burst of events gets at least this long to end. Under a storm, passes take no more than a third of the time. */
const COALESCE_MS = { least: 50, most: 1000 };

export class Watcher {
  /** Kernel events heard, overflows of their sockets, and passes made. */
  readonly counts = { events: 0, overflows: 0, passes: 0 };
  readonly files: ConfigFiles;
  readonly sampler: ModuleSampler | undefined;
  /** As it was at the last pass. */
  sync: SyncRecord | undefined;
  lastRun: LastRun | undefined;
  #told: { sentence?: string; troubles?: string } = {};
  readonly #controller: Controller;
  #isDue = false;
  #hasLostEvents = false;
  #wakeUp: (() => void) | undefined;

  /** Throws a `Refusal` for what no later pass could mend. */
  constructor(
    readonly site: Site,
    paths: readonly string[],
    readonly options: WatchOptions,
  ) {
    if (paths.includes('-')) throw new Refusal('USAGE', 'standard input cannot be watched; name a file or a folder');
    const denied = options.reportOnly ? undefined : site.machine.whyReadOnly();
    if (denied !== undefined) throw new Refusal('NO_CAPABILITY', `${denied}, or pass --report-only`);
    // This refuses a state folder that belongs to a simulation.
    readStoredState(site);
    this.files = new ConfigFiles(paths, () => hostNameOf(site), new LastGood(site, options.reportOnly ?? false));
    this.sampler =
      options.moduleIntervalMs === undefined ? undefined : new ModuleSampler(site, options.moduleIntervalMs);
    this.#controller = new Controller(site, this.files, options);
  }

  get status(): WatchStatus {
    return this.#controller.status;
  }

  get contests(): Contests {
    return this.#controller.contests;
  }

  /** Reads the files again, and tries at once what it had backed off from. */
  reread(): void {
    this.files.forget();
    this.#wake();
  }

  /** Resolves once the signal has ended it. */
  async run(): Promise<void> {
    const { signal } = this.options;
    const wake = (): void => this.#wake();
    const subscriptions = subscribeKernel(this.site, {
      onEvent: () => {
        this.counts.events += 1;
        wake();
      },
      onOverflow: () => {
        this.counts.overflows += 1;
        this.#hasLostEvents = true;
        wake();
      },
    });
    const filePoll = setInterval(() => this.files.haveChanged() && wake(), FILE_POLL_MS);
    signal.addEventListener('abort', wake);
    try {
      await this.#loop();
      if (this.#told.troubles !== undefined) tryToStore(() => this.site.store.remove(FILES.watch));
    } finally {
      signal.removeEventListener('abort', wake);
      clearInterval(filePoll);
      for (const subscription of subscriptions) subscription.close();
    }
  }

  async #loop(): Promise<void> {
    const { signal, intervalMs = DEFAULT_INTERVAL_MS, onReady } = this.options;
    while (!signal.aborted) {
      await awaitIdleDevices(this.site, Object.keys(this.status.seen?.state.devices ?? {}));
      if (this.#hasLostEvents) this.site.log.warn({ code: 'OVERFLOW' }, 'kernel events were lost; reading everything');
      this.#isDue = this.#hasLostEvents = false;
      const startMs = performance.now();
      const wantedInMs = await this.#controller.pass();
      const restMs = Math.min(COALESCE_MS.most, 2 * (performance.now() - startMs));
      const rested = sleep(restMs, undefined, { ref: false });
      this.sync = readSyncRecord(this.site);
      this.lastRun = lastRunOf(readStoredState(this.site), this.site.machine.bootId);
      if (++this.counts.passes === 1 && !signal.aborted) await onReady?.();
      // A pass that has written has not seen the result yet.
      if (wantedInMs > 0) await this.#tell();
      await this.#untilDue(Math.min(wantedInMs, intervalMs));
      if (!signal.aborted) await Promise.all([rested, sleep(COALESCE_MS.least)]);
    }
  }

  /** Only what has changed, so that a pass with nothing to do touches no file. */
  async #tell(): Promise<void> {
    const { site, status, files, options } = this;
    const [sentence, troubles] = [stateSentence(status, files.commit), troublesOf(status)];
    if (sentence !== this.#told.sentence) await options.onState?.(sentence);
    this.#told.sentence = sentence;
    if (options.reportOnly || JSON.stringify(troubles) === this.#told.troubles) return;
    this.#told.troubles = JSON.stringify(troubles);
    const note: ControllerNote = { process: thisProcess(), paths: files.paths.map((path) => resolve(path)), troubles };
    tryToStore(() => site.store.write(FILES.watch, note));
  }

  /** The transceivers are read meanwhile, so that a repair waits for one of them at most. */
  async #untilDue(timeoutMs: number): Promise<void> {
    const dueAtMs = performance.now() + timeoutMs;
    while (!this.options.signal.aborted) {
      const state = this.status.seen?.state;
      const sampleInMs = (state && timeoutMs > 0 ? this.sampler?.step(state) : undefined) ?? Infinity;
      if (sampleInMs === 0) await nextTurn();
      const leftMs = dueAtMs - performance.now();
      if (this.#isDue || leftMs <= 0) return;
      if (sampleInMs === 0) continue;
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((wakeUp) => {
        this.#wakeUp = wakeUp;
        timer = setTimeout(wakeUp, Math.min(leftMs, sampleInMs));
      });
      clearTimeout(timer);
      if (this.#isDue) return;
    }
  }

  #wake(): void {
    this.#isDue = true;
    this.#wakeUp?.();
  }
}
