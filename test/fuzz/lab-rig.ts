import type { CliResult, Lab } from '../support/index.js';
import { aimAtLabswitch, aimAtMlxsw, writesExpected } from './aim.js';
import { ethtoolArguments, linkText } from './link-wish.js';
import { type Fact, readFacts } from './network-facts.js';
import { deviceQosCommands, type PortQos, portQosCommands, readDeviceQos, readPortQos } from './qos-wish.js';
import type { Answer, Rig, Strike } from './rig.js';
import {
  type DeviceView,
  freshView,
  layoutOf,
  type Scenario,
  startingConfig,
  type View,
  viewAfter,
} from './scenario.js';
import { type Placed, stackScript } from './stack-wish.js';
import { cageOf, EMPTY_CAGE, labelsOf, MLXSW, modesOf } from './switches.js';

const APPLY = ['apply', '--json', '--force'];
const DYING_APPLY = new URL('dying-apply.ts', import.meta.url);
/** Starting a process costs as much as the rest of a case, so only one kill in so many is a real SIGKILL. */
const KILLS_PER_SIGKILL = 5;
const SLOWED_FOR_SIGKILL = ['mtu', 'link', 'pause', 'up', 'down', 'power', 'split', 'unsplit', 'reload'];
const MASTERS = { br0: 'bridge vlan_filtering 1', bond0: 'bond mode balance-xor miimon 100', red: 'vrf table 10' };

function answerOf({ json, stdout, stderr }: CliResult): Answer {
  const { outcome, left = [], problems, failures, notes, drift = [] } = json ?? {};
  const text = outcome ? JSON.stringify({ outcome, problems, failures, left, notes, drift }) : `${stdout}${stderr}`;
  return { outcome, left: outcome === 'partial' ? drift.map(({ message }) => message) : left, text };
}

/** The commands with which an operator would have made the starting state, but for those of `ip`. */
function stockCommands(scenario: Scenario): string[] {
  const layout = layoutOf(scenario, freshView(scenario), scenario.start);
  const splits = layout.flatMap((count, index) =>
    count > 1 ? `devlink port split swp${index + 1} count ${count}` : [],
  );
  const settings = layout.flatMap((count, index) =>
    labelsOf(index + 1, count).flatMap((label, subport) => {
      const { power, ports } = scenario.start[index];
      const { link, pause, qos = {} } = ports[subport] ?? {};
      const linkArguments = link && ethtoolArguments(link, modesOf(scenario.model, count));
      return [
        linkArguments ? `ethtool -s sw${label} ${linkArguments}` : [],
        pause?.rx || pause?.tx ? `ethtool -A sw${label}${pause.rx ? ' rx on' : ''}${pause.tx ? ' tx on' : ''}` : [],
        power === 'auto' && subport === 0 ? `ethtool --set-module sw${label} power-mode-policy auto` : [],
        portQosCommands(`sw${label}`, qos),
      ].flat();
    }),
  );
  return [...splits, ...settings, ...deviceQosCommands(scenario.model, scenario.device.start)];
}

function ipCommands(view: View): string[] {
  const ports = Object.entries(view);
  const members = ports.filter(([, { master }]) => master);
  return [
    ...[...new Set(members.map(([, { master }]) => master))].map((name) => `link add ${name} up type ${MASTERS[name]}`),
    ...members.flatMap(([label, { master }]) => [`link set sw${label} down`, `link set sw${label} master ${master}`]),
    ...ports.map(
      ([label, { mtu, alias, admin }]) => `link set sw${label} mtu ${mtu} ${admin}${alias && ` alias "${alias}"`}`,
    ),
  ];
}

/** The command on a real kernel, with mlxsw or `labswitch` as the scenario's model says. */
export class LabRig implements Rig {
  #scenario!: Scenario;
  /** The rig's own bounce of a port costs it routes, so the network is judged as it was before that. */
  #factsBeforeMending: Fact[] | undefined;

  constructor(readonly lab: Lab) {}

  get #isMlxsw(): boolean {
    return MLXSW.includes(this.#scenario.model);
  }

  async setUp(scenario: Scenario): Promise<void> {
    const { lab } = this;
    const { model, roomy, recorded, start } = (this.#scenario = scenario);
    this.#factsBeforeMending = undefined;
    await lab.reset(`${this.#isMlxsw ? `model=${model}` : `models=${model} roomy=${Number(roomy)}`} cages=4 link_ms=0`);
    if (recorded) await this.apply(startingConfig(scenario));
    const batch = ipCommands(viewAfter(scenario, freshView(scenario), start));
    const first = recorded ? [`rm -f ${lab.stateDir}/ledger.json`] : stockCommands(scenario);
    await lab.sh([...first, 'exec ip -batch - <<END', ...batch, 'END'].join('\n'));
  }

  async view(): Promise<View> {
    const ports = await this.#ports();
    const qos: Record<string, PortQos> = {};
    for (const [label] of this.#isMlxsw ? ports : []) {
      const { start, config } = this.#scenario;
      const wishes = [start, config].map((cages) => cages[cageOf(label) - 1].ports[Number(label.split('s')[1] ?? 0)]);
      qos[label] = await readPortQos(
        this.lab,
        `sw${label}`,
        wishes.map((wish) => wish?.qos ?? {}),
      );
    }
    const entries = ports.map(([label, { admin, mtu, autoneg, modes, pause, alias, power, master }]) => {
      const allowed = [...modes.matchAll(/(\d+)x(\d+)/g)].map(([, speed, lanes]) => ({
        speed: +speed,
        lanes: +lanes,
      }));
      const [rxPause, txPause] = pause
        .split('/')
        .slice(-2)
        .map((bit) => bit === '1');
      const link = linkText(autoneg === '1', allowed);
      return [label, { admin, mtu: Number(mtu), link, rxPause, txPause, alias, power, master, ...qos[label] }];
    });
    return Object.fromEntries(entries);
  }

  async device(): Promise<DeviceView> {
    const { stdout } = await this.lab.trySh(`exec devlink dev param show ${this.#handle} name fw_load_policy`);
    const qos = this.#isMlxsw ? await readDeviceQos(this.lab, this.#scenario.model) : {};
    return { loadPolicy: String(/value (\w+)/.exec(stdout)?.[1]), ...qos };
  }

  async build(towers: Placed[]): Promise<void> {
    await this.#prepare();
    await this.lab.sh(stackScript(towers));
  }

  async facts(): Promise<Fact[]> {
    return this.#factsBeforeMending ?? readFacts(this.lab);
  }

  async apply(config: string, strike?: Strike): Promise<Answer | undefined> {
    await this.#prepare(strike);
    if (!strike?.kind.startsWith('kill')) return answerOf(await this.lab.portstate(APPLY, { config }));
    if (strike.aim % KILLS_PER_SIGKILL === 0) return this.#applyUntilSigkill(config, strike);
    const outcome = await this.lab.run<string | undefined>(DYING_APPLY, 'applyToKernelUntilDeath', config, strike.aim);
    return outcome ? { outcome, left: [], text: outcome } : undefined;
  }

  async rollback(strike?: Strike): Promise<Answer> {
    await this.#prepare(strike);
    return answerOf(await this.lab.portstate(['rollback', '--json', '--force']));
  }

  async writes(): Promise<string[]> {
    if (!this.#isMlxsw) return this.lab.log();
    // These two requests fail at a query and at the reset, which are no register writes.
    const others = (await this.lab.requests()).filter((line) => /^((un)?split|reload) .*FAILED$/.test(line));
    return [...(await this.lab.log()), ...others];
  }

  async reload(): Promise<void> {
    await this.lab.control('clear');
    await this.lab.sh(`devlink dev reload ${this.#handle}`);
  }

  /**
   * mlxsw drops the error of PAOS when it takes a port down, and when it bounces one for a link write. The kernel then
   * shows the state that was asked for, and the link looks like any other that is slow to drop, or dark.
   */
  async mendHidden(): Promise<void> {
    const { lab } = this;
    const struck = (await lab.log()).flatMap((line) => /^paos (\S+) FAILED$/.exec(line)?.[1] ?? []);
    for (const [label, { admin }] of (await this.#ports()).filter(([each]) => struck.includes(each))) {
      const shown = Number(await lab.read(`/sys/class/net/sw${label}/flags`)) & 1 ? 'up' : 'down';
      if (shown === admin) continue;
      this.#factsBeforeMending ??= await readFacts(lab);
      await lab.control('clear');
      await lab.sh(`ip link set sw${label} ${admin}; ip link set sw${label} ${shown}`);
    }
  }

  get #handle(): string {
    return `platform/${this.#scenario.model}.0`;
  }

  /** Lanes that the driver has failed to unmap have no netdev, and are no port. */
  async #ports() {
    return Object.entries(await this.lab.ports()).filter(([, { power }]) => power !== 'none');
  }

  /** Waits for the links that will come up, and sets the fault. */
  async #prepare(strike?: Strike): Promise<void> {
    const lit = (await this.#ports()).filter(([label, { admin, link }]) =>
      this.#isMlxsw ? link !== '' : admin === 'up' && cageOf(label) !== EMPTY_CAGE,
    );
    await this.lab.waitForCarrier(...lit.map(([label]) => `sw${label}`));
    const aim = this.#isMlxsw ? aimAtMlxsw : aimAtLabswitch;
    await this.lab.control(
      'clear',
      ...(!strike || strike.kind.startsWith('kill') ? [] : [aim(this.#scenario, strike)]),
    );
  }

  async #applyUntilSigkill(config: string, strike: Strike): Promise<Answer | undefined> {
    const { lab } = this;
    await lab.control(...SLOWED_FOR_SIGKILL.map((request) => `delay ${request} any 60`));
    const spared = Math.floor(strike.aim / KILLS_PER_SIGKILL) % writesExpected(this.#scenario, strike);
    const child = await lab.spawn(APPLY, { config });
    let ended = false;
    void child.done.finally(() => (ended = true));
    await lab.until(async () => ended || (await lab.requests()).length > spared, { timeoutMs: 120_000 });
    if (!ended) await child.kill('SIGKILL').catch(() => {});
    const result = await child.done;
    await lab.control('clear');
    if (result.code !== 137) return answerOf(result);
    // A kill that comes after the last write and its checks finds the run finished.
    const finished = (await lab.trySh(`grep -qs '"open":' ${lab.stateDir}/ledger.json`)).code !== 0;
    return finished ? { outcome: 'changed', left: [], text: 'killed on its way out' } : undefined;
  }
}
