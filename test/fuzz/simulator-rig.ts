import type { Site } from '../../src/ledger/site.js';
import { MemoryStore } from '../../src/ledger/store/memory-store.js';
import { buildModel, type ModelName } from '../../src/machine/simulator/models.js';
import { Simulator } from '../../src/machine/simulator/simulator.js';
import { parseConfig } from '../../src/reconcilers/config.js';
import type { LinkReading } from '../../src/reconcilers/link/link-record.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import type { Result } from '../../src/runs/results.js';
import { rollBack } from '../../src/runs/rollback/rollback.js';
import { writesExpected } from './aim.js';
import { applyUntilDeath, withMethod } from './dying-apply.js';
import { linkText } from './link-wish.js';
import type { Answer, Rig, Strike } from './rig.js';
import { type DeviceView, freshView, type Scenario, startingConfig, type View, viewAfter } from './scenario.js';
import { LANES, modesOf } from './switches.js';

const quiet = { info() {}, warn() {}, error() {} };

function answerOf({ outcome, left, failures, plan }: Result): Answer {
  return { outcome, left, text: JSON.stringify({ outcome, problems: plan.problems, failures, left }) };
}

/** The engine on the simulator, with faults put between the two. */
export class SimulatorRig implements Rig {
  #scenario!: Scenario;
  #simulator!: Simulator;
  #store = new MemoryStore();
  #writes: string[] = [];

  async setUp(scenario: Scenario): Promise<void> {
    const hardware = buildModel(scenario.model as ModelName, 4);
    const { state } = hardware;
    for (const { panel } of Object.values(state.cages)) {
      if (scenario.roomy && panel) panel.index = 1 + (panel.number - 1) * LANES[scenario.model];
    }
    state.stacked = [
      { ifindex: 100, name: 'br0', kind: 'bridge', mtu: 1500 },
      { ifindex: 101, name: 'bond0', kind: 'bond', mtu: 1500 },
      { ifindex: 102, name: 'red', kind: 'vrf', mtu: 65_575 },
    ];
    this.#scenario = scenario;
    this.#simulator = new Simulator(scenario.model, { ...hardware, lastIfindex: 102 });
    this.#store = new MemoryStore();
    const made = await this.apply(startingConfig(scenario));
    if (!['changed', 'unchanged'].includes(made!.outcome)) throw new Error(made!.text);
    // Without the head, no rollback can undo the start.
    this.#store.remove('ledger.json');
    if (!scenario.recorded) this.#store = new MemoryStore();
    for (const [label, { master }] of Object.entries(viewAfter(scenario, freshView(scenario), scenario.start))) {
      const port = state.ports[`platform/${scenario.model}.0/${label}`];
      if (!master) continue;
      port.settings.membership = {
        master,
        kind: state.stacked.find(({ name }) => name === master)?.kind,
        order: 1,
        options: {},
        vlans: [],
      };
      port.usage = { ...port.usage, master };
    }
  }

  async view(): Promise<View> {
    const { ports, cages } = this.#simulator.hardware.state;
    const entries = Object.values(ports).map(({ id, cage, settings, usage }) => {
      const { autoneg, speed, lanes, advertised } = settings.link as LinkReading;
      const modes = modesOf(this.#scenario.model, cages[cage].split);
      const forced = modes.filter((mode) => mode.speed === speed && mode.lanes === (lanes ?? mode.lanes)).slice(-1);
      const offered = advertised.map((name) => ({
        speed: parseInt(name),
        lanes: Number(/base[A-Z]+(\d)/.exec(name)?.[1] ?? 1),
      }));
      const { rx, tx } = (settings.pause as { values: { rx: boolean; tx: boolean } }).values;
      const port = {
        admin: settings.admin,
        mtu: (settings.mtu as { bytes: number }).bytes,
        link: linkText(autoneg, autoneg ? offered : forced),
        rxPause: rx,
        txPause: tx,
        alias: settings.description,
        power: (cages[cage].settings['module.power'] as { policy: string }).policy,
        master: usage.master ?? '',
      };
      return [id.split('/').at(-1), port];
    });
    return Object.fromEntries(entries);
  }

  async device(): Promise<DeviceView> {
    const [{ settings }] = Object.values(this.#simulator.hardware.state.devices);
    const { value } = (settings.params as { fw_load_policy: { value: string } }).fw_load_policy;
    return { loadPolicy: ['driver', 'flash'][value] };
  }

  async apply(config: string, strike?: Strike): Promise<Answer | undefined> {
    const result = strike?.kind.startsWith('kill')
      ? await applyUntilDeath(this.#host(), config, strike.aim)
      : await applyConfig(this.#host(strike), parseConfig([{ file: 'config.yaml', content: config }]), { force: true });
    return result && answerOf(result);
  }

  async rollback(strike?: Strike): Promise<Answer> {
    return answerOf(await rollBack(this.#host(strike), { force: true }));
  }

  async writes(): Promise<string[]> {
    return this.#writes;
  }

  #host(strike?: Strike): Site {
    const simulator = this.#simulator;
    const writes: string[] = (this.#writes = []);
    const skip = strike ? strike.aim % writesExpected(this.#scenario, strike) : Infinity;
    const machine = withMethod(simulator, 'write', (operation) => {
      const isStruck = writes.length >= skip && writes.length < skip + strike!.times;
      // The kernel itself counts a reload, so no driver can ignore one.
      const isIgnored = strike?.kind === 'ignore' && operation.setting !== 'reload';
      writes.push(`${operation.setting} ${operation.name}${isStruck ? (isIgnored ? ' IGNORED' : ' FAILED') : ''}`);
      if (isStruck && !isIgnored) throw new Error('injected failure');
      return isStruck ? [] : simulator.write(operation);
    });
    return { machine, store: this.#store, log: quiet };
  }
}
