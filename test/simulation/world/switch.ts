/** The product's simulator on a switch of two cages. It shows its settings as a flat list, and notes each write. */
import type { Details, ReadRequest } from '../../../src/machine/machine.js';
import { buildModel } from '../../../src/machine/simulator/models.js';
import { type SimulatedSwitch, Simulator } from '../../../src/machine/simulator/simulator.js';
import type { Draft } from '../../../src/model/draft.js';
import type { Operation } from '../../../src/model/operation.js';
import { PERMANENT, type Settings, type Write } from '../settings.js';
import { world } from './world.js';

export const DEVICE = 'platform/leaf100.0';

interface PortReadings {
  mtu: { bytes: number };
  admin: string;
  description: string;
  pause: { values: { rx: boolean; tx: boolean } };
}
type Parameters = Record<string, { type: string; mode: string; value: string }>;

const parametersIn = ({ state }: SimulatedSwitch): Parameters => state.devices[DEVICE].settings.params as Parameters;

/** Long lists of link modes and features would cost most of the time, and no config here names them. */
const FRESH = JSON.stringify({ ...buildModel('leaf100', 2), dark: {} }, (key, value) => {
  if (key === 'features' || key.startsWith('module.')) return undefined;
  if (key === 'supported') return { '50000baseCR2/Full': 34 };
  return key === 'advertised' ? ['50000baseCR2/Full'] : value;
});

export class Switch {
  hardware!: SimulatedSwitch;
  settings!: Settings;
  /** Those that the kernel took. */
  writes: Write[] = [];

  constructor() {
    this.boot('0');
  }

  boot(permanent = this.settings[PERMANENT]!): void {
    this.hardware = JSON.parse(FRESH);
    Object.assign(this.hardware.state, { bootId: world.bootId });
    Object.assign(this.hardware.state.devices[DEVICE].settings, {
      params: {
        runtime: { type: 'u32', mode: 'runtime', value: '0' },
        permanent: { type: 'u32', mode: 'permanent', value: permanent },
      },
    });
    this.look();
  }

  /** As another program does. */
  drift(slot: string, value: string): void {
    const [name, setting, key] = slot.split(/[ .]/);
    const port = Object.values(this.hardware.state.ports).find((each) => each.name === name);
    if (port) {
      const { mtu, pause } = port.settings as unknown as PortReadings;
      const readings: Record<string, unknown> = {
        mtu: { ...mtu, bytes: Number(value) },
        pause: { ...pause, values: { ...pause.values, [key]: value === 'true' } },
      };
      new Simulator('', this.hardware).disturb(port.id, setting, readings[setting] ?? value);
    } else if (setting === 'params') {
      const old = parametersIn(this.hardware);
      const params = { ...old, [key]: { ...old[key], value } };
      Object.assign(this.hardware.state.devices[DEVICE].settings, { params });
    }
    this.look();
  }

  look(): void {
    const { cages, ports } = this.hardware.state;
    const settings: Settings = {};
    for (const [name, { value }] of Object.entries(parametersIn(this.hardware)))
      settings[`device params.${name}`] = value;
    settings['swp1 split'] = String(cages[`${DEVICE}/p1`].split);
    for (const { name, settings: readings } of Object.values(ports)) {
      const { mtu, admin, description, pause } = readings as unknown as PortReadings;
      settings[`${name} mtu`] = String(mtu.bytes);
      settings[`${name} admin`] = admin;
      settings[`${name} description`] = description;
      settings[`${name} pause.rx`] = String(pause.values.rx);
      settings[`${name} pause.tx`] = String(pause.values.tx);
    }
    this.settings = settings;
  }
}

/** The descriptor by which the caller holds the writers' lock. */
export function heldLock(): number | undefined {
  const { caller, locks } = world;
  const own = [...locks.values()].filter(({ holder }) => holder === caller);
  return own.find(({ descriptor }) => !caller.descriptors.get(descriptor)!.path.endsWith('/sync.lock'))?.descriptor;
}

/** What a process has of the switch. */
export class Kernel extends Simulator {
  constructor(readonly box: Switch) {
    super('a switch of two cages', box.hardware);
  }

  override observe(details?: Details): Draft {
    world.kernelReads++;
    return world.exposed('kernel read', () => super.observe(details));
  }

  override read(state: Draft, request: ReadRequest): void {
    void world.caller;
    super.read(state, request);
  }

  override readStack() {
    return world.exposed('stack read', () => super.readStack());
  }

  override putBackStack(...args: globalThis.Parameters<Simulator['putBackStack']>) {
    return world.exposed('stack read', () => super.putBackStack(...args));
  }

  override write(operation: Operation): string[] {
    return world.exposed('kernel write', () => {
      const { box } = this;
      const before = box.settings;
      const warnings = super.write(operation);
      box.look();
      const { name, setting } = operation;
      box.writes.push({ name, setting, lock: heldLock(), before, after: box.settings });
      return warnings;
    });
  }
}
