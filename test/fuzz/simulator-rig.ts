import type { Backend } from '../../src/backend/backend.js';
import { buildModel } from '../../src/backend/models.js';
import { Simulator } from '../../src/backend/simulator.js';
import { parseConfig } from '../../src/config/load.js';
import { applyConfig } from '../../src/runs/apply/apply.js';
import type { Host } from '../../src/engine/host.js';
import type { Result } from '../../src/runs/results.js';
import { rollBack } from '../../src/runs/rollback/rollback.js';
import type { LinkReading } from '../../src/reconcilers/link/link-record.js';
import { MemoryStore } from '../../src/store/memory-store.js';
import type { Answer, Rig } from './property.js';
import { configOf, type Fault, freshView, LANES, linkText, type Scenario, type View, viewAfter } from './scenario.js';

const quiet = { info() {}, warn() {}, error() {} };

function answerOf({ outcome, left, failures, plan }: Result): Answer {
  return { outcome, left, text: JSON.stringify({ outcome, problems: plan.problems, failures, left }, null, 1) };
}

/** The engine on the simulator, with faults put between the two. */
export class SimulatorRig implements Rig {
  simulator!: Simulator;
  #store = new MemoryStore();
  #writes = 0;

  async setUp(scenario: Scenario): Promise<void> {
    const hardware = buildModel(scenario.model, 4);
    const { state } = hardware;
    for (const { panel } of Object.values(state.cages)) {
      if (scenario.roomy && panel) panel.index = 1 + (panel.number - 1) * LANES[scenario.model];
    }
    state.stacked = [
      { ifindex: 100, name: 'br0', kind: 'bridge', mtu: 1500 },
      { ifindex: 101, name: 'bond0', kind: 'bond', mtu: 1500 },
    ];
    this.simulator = new Simulator(scenario.model, { ...hardware, lastIfindex: 101 });
    this.#store = new MemoryStore();
    const made = await this.apply(configOf(scenario, freshView(), scenario.start));
    if (!['changed', 'unchanged'].includes(made!.outcome)) throw new Error(made!.text);
    this.#store.remove('undo.json');
    if (!scenario.recorded) this.#store = new MemoryStore();
    for (const [label, { master }] of Object.entries(viewAfter(scenario, freshView(), scenario.start))) {
      const port = state.ports[`platform/${scenario.model}.0/${label}`];
      if (!master) continue;
      port.settings.membership = {
        master,
        kind: master === 'br0' ? 'bridge' : 'bond',
        order: 1,
        options: {},
        vlans: [],
      };
      port.usage = { ...port.usage, master };
    }
  }

  async view(): Promise<View> {
    const { ports, cages } = this.simulator.hardware.state;
    const entries = Object.values(ports).map(({ id, cage, settings, usage }) => {
      const { autoneg, speed, advertised } = settings.link as LinkReading;
      const link = linkText(autoneg, autoneg ? advertised.map((name) => parseInt(name)) : [speed!]);
      const power = (cages[cage].settings['module.power'] as { policy: string }).policy;
      const mtu = (settings.mtu as { bytes: number }).bytes;
      return [
        id.split('/').at(-1),
        { admin: settings.admin, mtu, link, alias: settings.description, power, master: usage.master ?? '' },
      ];
    });
    return Object.fromEntries(entries);
  }

  apply(config: string, fault?: Fault): Promise<Answer | undefined> {
    const desired = parseConfig([{ file: 'config.yaml', content: config }]);
    return new Promise((resolve, reject) => {
      const host = this.#host(fault, () => resolve(undefined));
      applyConfig(host, desired, { force: true }).then((result) => resolve(answerOf(result)), reject);
    });
  }

  async rollback(): Promise<Answer> {
    return answerOf(await rollBack(this.#host()));
  }

  async writes(): Promise<number> {
    return this.#writes;
  }

  /** A killed run is one whose write never returns: on even counts after the write has happened, and on odd ones before. */
  #host(fault?: Fault, onKill?: () => void): Host {
    const { simulator } = this;
    this.#writes = 0;
    const write: Backend['write'] = (operation) => {
      const nth = this.#writes++;
      if (!fault || fault.kind === 'none' || nth < fault.after || nth >= fault.after + fault.times)
        return simulator.write(operation);
      if (fault.kind === 'fail') throw new Error('injected failure');
      if (fault.kind === 'ignore') return [];
      if (nth % 2 === 0) simulator.write(operation);
      onKill?.();
      return new Promise(() => {});
    };
    const backend: Backend = {
      simulates: simulator.simulates,
      observe: (scope) => simulator.observe(scope),
      write,
      portsNow: () => simulator.portsNow(),
      followLinks: () => simulator.followLinks(),
      renamesNetdevs: () => false,
      pause: async () => {},
      whyReadOnly: () => undefined,
      close() {},
    };
    return { backend, store: this.#store, log: quiet };
  }
}
