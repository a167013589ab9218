import type { CliResult, Lab } from '../support/index.js';
import type { Answer, Rig } from './property.js';
import {
  cageOf,
  configOf,
  type Fault,
  freshView,
  layoutOf,
  linkText,
  type Scenario,
  type View,
  viewAfter,
} from './scenario.js';

const ETHTOOL_MASK_25G = '0x380000000';

function answerOf({ json, stdout, stderr }: CliResult): Answer {
  return { outcome: json?.outcome, left: json?.left ?? [], text: `${stdout}${stderr}` };
}

/** The commands with which an operator would have made the starting state. */
function stockCommands(scenario: Scenario, view: View): string[] {
  const splits = layoutOf(scenario, freshView(), scenario.start).flatMap((count, index) =>
    count > 1 ? `devlink port split swp${index + 1} count ${count}` : [],
  );
  const settings = Object.entries(view).flatMap(([label, { link, power }]) => {
    const [mode, speed] = link.split(' ');
    const how = mode === 'forced' ? `autoneg off speed ${speed} duplex full` : `advertise ${ETHTOOL_MASK_25G}`;
    return [
      speed ? `ethtool -s sw${label} ${how}` : [],
      power === 'auto' && !/s[1-9]/.test(label) ? `ethtool --set-module sw${label} power-mode-policy auto` : [],
    ].flat();
  });
  return [...splits, ...settings];
}

/** The built command and the real kernel, with the driver's faults and a real SIGKILL. */
export class LabRig implements Rig {
  constructor(readonly lab: Lab) {}

  async setUp(scenario: Scenario): Promise<void> {
    const { lab } = this;
    await lab.reset(`models=${scenario.model} cages=4 link_ms=0 roomy=${Number(scenario.roomy)}`);
    const view = viewAfter(scenario, freshView(), scenario.start);
    const ports = Object.entries(view);
    const members = ports.filter(([, { master }]) => master);
    if (scenario.recorded) await this.apply(configOf(scenario, freshView(), scenario.start));
    const batch = [
      ...[...new Set(members.map(([, { master }]) => master))].map(
        (name) => `link add ${name} type ${name === 'br0' ? 'bridge' : 'bond'}`,
      ),
      ...members.flatMap(([label, { master }]) => [`link set sw${label} down`, `link set sw${label} master ${master}`]),
      ...ports.map(
        ([label, { mtu, alias, admin }]) => `link set sw${label} mtu ${mtu} ${admin}${alias && ` alias "${alias}"`}`,
      ),
    ];
    const stock = scenario.recorded ? [] : stockCommands(scenario, view);
    await lab.sh([...stock, 'ip -batch - <<END', ...batch, 'END', `rm -f ${lab.stateDir}/undo.json`].join('\n'));
    await this.#awaitCarrier();
  }

  async view(): Promise<View> {
    const entries = Object.entries(await this.lab.ports()).map(
      ([label, { admin, mtu, autoneg, modes, alias, power, master }]) => {
        const link = linkText(
          autoneg === '1',
          modes.split(',').map((mode) => parseInt(mode)),
        );
        return [label, { admin, mtu: Number(mtu), link, alias, power, master }];
      },
    );
    return Object.fromEntries(entries);
  }

  async apply(config: string, fault?: Fault): Promise<Answer | undefined> {
    const { lab } = this;
    const args = ['apply', '--json', '--force'];
    await this.#awaitCarrier();
    await lab.control('clear');
    if (fault?.kind === 'fail' || fault?.kind === 'ignore')
      await lab.control(`${fault.kind} any any ${fault.after} ${fault.times}`);
    if (!fault?.kind.startsWith('kill')) return answerOf(await lab.portstate(args, { config }));

    await lab.control('delay any any 60');
    const child = await lab.spawn(args, { config });
    let ended = false;
    void child.done.finally(() => (ended = true));
    await lab.until(async () => ended || (await lab.log()).length > fault.after, { timeoutMs: 120_000 });
    if (!ended) await child.kill('SIGKILL').catch(() => {});
    const result = await child.done;
    await lab.control('clear');
    if (result.code !== 137) return answerOf(result);
    // A kill that comes after the last write and its checks finds the run finished.
    const finished = (await lab.trySh(`test -e ${lab.stateDir}/journal.json`)).code !== 0;
    return finished ? { outcome: 'changed', left: [], text: 'killed on its way out' } : undefined;
  }

  async rollback(): Promise<Answer> {
    await this.#awaitCarrier();
    return answerOf(await this.lab.portstate(['rollback', '--json']));
  }

  async writes(): Promise<number> {
    return (await this.lab.log()).length;
  }

  /** The last cage is empty. */
  async #awaitCarrier(): Promise<void> {
    const lit = Object.entries(await this.lab.ports()).filter(
      ([label, { admin }]) => admin === 'up' && cageOf(label) !== 4,
    );
    await this.lab.waitForCarrier(...lit.map(([label]) => `sw${label}`));
  }
}
