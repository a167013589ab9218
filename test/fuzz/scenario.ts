/** Random starting states, configs and faults for a four-cage switch, and what each config must lead to. Shares no code with the product. */
import fc from 'fast-check';
import { linkAfter, linkKeys, linkText, type LinkWish, linkWishes } from './link-wish.js';
import { maybe } from './maybe.js';
import {
  type DeviceQos,
  deviceQosKeys,
  deviceQosWishes,
  FRESH_PORT_QOS,
  freshDeviceQos,
  type PortQos,
  portQosKeys,
  portQosWishes,
} from './qos-wish.js';
import { stackWishes, type Tower } from './stack-wish.js';
import { cageOf, CAGES, labelsOf, LANES, MLXSW, type Model, modesOf } from './switches.js';

export interface PortWish {
  admin?: 'up' | 'down';
  mtu?: number;
  link?: LinkWish;
  pause?: { rx?: boolean; tx?: boolean };
  alias?: string;
  qos?: Partial<PortQos>;
  /** Only in a starting state. */
  master?: 'br0' | 'bond0' | 'red';
}

export interface CageWish {
  split?: number;
  power?: 'high' | 'auto';
  /** By subport; a whole cage uses the first. */
  ports: PortWish[];
}

export interface Fault {
  kind: 'fail' | 'ignore' | 'kill, then rollback' | 'kill, then apply' | 'none, then rollback' | 'fail in rollback';
  /** Chooses the write that is struck, among those that the run must make. */
  aim: number;
  /** More than one also hits the automatic rollback. */
  times: number;
}

export interface Scenario {
  model: Model;
  roomy: boolean;
  start: CageWish[];
  /** portstate made the starting state, and so has records of it. */
  recorded: boolean;
  config: CageWish[];
  /** The config also sets a parameter that takes a reload. */
  reloads: boolean;
  /** These two are empty but on mlxsw. */
  device: Record<'start' | 'config', Partial<DeviceQos>>;
  stack: Tower[];
  fault: Fault;
}

export interface PortView extends Partial<PortQos> {
  admin: string;
  mtu: number;
  /** As `linkText` gives it. */
  link: string;
  rxPause: boolean;
  txPause: boolean;
  alias: string;
  power: string;
  master: string;
}

/** Each port's settings, by label. */
export type View = Record<string, PortView>;

/** `fw_load_policy` is `driver` or `flash`. */
export type DeviceView = Partial<DeviceQos> & { loadPolicy: string };

/** PFC and pause exclude each other, so a wish for one turns the other off. */
function withoutConflict(wish: PortWish): PortWish {
  if (wish.qos?.pfc) return { ...wish, pause: { rx: false, tx: false } };
  return wish.pause ? { ...wish, qos: { ...wish.qos, pfc: false } } : wish;
}

function wishes(model: Model, starting: boolean): fc.Arbitrary<CageWish[]> {
  const isMlxsw = MLXSW.includes(model);
  const port = fc.record({
    admin: starting
      ? fc.constantFrom<PortWish['admin']>('up', 'up', 'up', undefined)
      : maybe<PortWish['admin']>('up', 'down'),
    mtu: maybe(1500, 4000, 9000),
    link: fc.option(linkWishes, { nil: undefined, freq: 3 }),
    pause: maybe({ rx: true, tx: true }, { rx: false, tx: false }, { rx: true }, { tx: true }, { rx: false }),
    alias: maybe('', 'one', 'two words'),
    qos: isMlxsw ? fc.oneof(fc.constant(undefined), fc.constant(undefined), portQosWishes) : fc.constant(undefined),
    master: starting ? maybe<PortWish['master']>(undefined, 'br0', 'bond0', 'bond0', 'red') : fc.constant(undefined),
  });
  const cage = fc.record({
    split: maybe(undefined, 1, 1, 2, 2, 4, LANES[model]),
    power: maybe('high' as const, 'auto' as const),
    ports: fc.array(isMlxsw ? port.map(withoutConflict) : port, { maxLength: 2 }),
  });
  return fc.array(cage, { minLength: CAGES.length, maxLength: CAGES.length });
}

const KINDS: Fault['kind'][] = [
  ...Array(6).fill('fail'),
  ...Array(2).fill('fail in rollback'),
  ...Array(2).fill('kill, then rollback'),
  'kill, then apply',
  'ignore',
  'none, then rollback',
];

export function scenariosOn(models: Model[]): fc.Arbitrary<Scenario> {
  return fc.constantFrom(...models).chain((model) =>
    fc.record({
      model: fc.constant(model),
      roomy: model.startsWith('sn') ? fc.constant(false) : fc.constantFrom(false, false, false, true),
      start: wishes(model, true),
      recorded: fc.boolean(),
      config: wishes(model, false),
      reloads: fc.constantFrom(false, false, false, false, true),
      device: MLXSW.includes(model)
        ? fc.record({ start: deviceQosWishes, config: deviceQosWishes })
        : fc.constant({ start: {}, config: {} }),
      stack: MLXSW.includes(model) ? stackWishes : fc.constant([]),
      fault: fc.record({ kind: fc.constantFrom(...KINDS), aim: fc.nat(999_999), times: fc.constantFrom(1, 1, 3) }),
    }),
  );
}

export const labelsIn = (view: View, cage: number): string[] =>
  Object.keys(view).filter((label) => cageOf(label) === cage);

/** Whether a cage with so many ports leaves the next one none. */
export const takesNeighbour = ({ model, roomy }: Scenario, count?: number): boolean => !roomy && count === LANES[model];

/** Each cage's number of ports once the wishes are met; 0 for one that its neighbour's split removes. */
export function layoutOf(scenario: Scenario, now: View, wished: CageWish[]): number[] {
  const counts: number[] = [];
  for (const cage of CAGES) {
    const count = wished[cage - 1].split ?? Math.max(labelsIn(now, cage).length, 1);
    if (cage % 2 === 0 && takesNeighbour(scenario, counts.at(-1))) counts.push(0);
    else counts.push(cage % 2 === 0 && takesNeighbour(scenario, count) ? 2 : count);
  }
  return counts;
}

export function freshPort(model: Model, count: number): PortView {
  const link = linkText(true, modesOf(model, count));
  const port = { admin: 'down', mtu: 1500, link, rxPause: false, txPause: false, alias: '', power: 'high', master: '' };
  return MLXSW.includes(model) ? { ...port, ...FRESH_PORT_QOS } : port;
}

export function freshView({ model }: Scenario): View {
  return Object.fromEntries(CAGES.map((cage) => [`p${cage}`, freshPort(model, 1)]));
}

const given = <Wish extends object>(wish?: Wish) =>
  Object.fromEntries(Object.entries(wish ?? {}).filter(([, value]) => value !== undefined)) as Partial<Wish>;

/** What the ports must be once the wishes are met. The power of a cage that comes back is whatever it had, so it is `any`. */
export function viewAfter(scenario: Scenario, now: View, wished: CageWish[]): View {
  const view: View = {};
  layoutOf(scenario, now, wished).forEach((count, index) => {
    const old = labelsIn(now, index + 1);
    const power = wished[index].power ?? now[old[0]]?.power ?? 'any';
    labelsOf(index + 1, count).forEach((label, subport) => {
      const base = old.length === count ? now[label] : freshPort(scenario.model, count);
      const { link: wish, pause, qos, ...plain } = wished[index].ports[subport] ?? {};
      const link = wish && linkAfter(wish, modesOf(scenario.model, count), base.link);
      view[label] = { ...base, ...given({ ...plain, ...qos, link, rxPause: pause?.rx, txPause: pause?.tx, power }) };
    });
  });
  return view;
}

function portsOf(scenario: Scenario, now: View, wished: CageWish[]): object {
  const ports: Record<string, object> = {};
  layoutOf(scenario, now, wished).forEach((count, index) => {
    const { split, power, ports: own } = wished[index];
    const cage = `swp${index + 1}`;
    ports[cage] = count === 0 ? { absent: true } : given({ split: split && count, module: power && { power } });
    labelsOf(index + 1, count).forEach((label, subport) => {
      const { admin, mtu, link, pause, alias, qos = {} } = own[subport] ?? {};
      ports[`sw${label}`] = {
        ...ports[`sw${label}`],
        ...given({ admin, mtu, pause, description: alias, ...portQosKeys(qos) }),
        ...(link && linkKeys(link, modesOf(scenario.model, count))),
      };
    });
  });
  return ports;
}

/** A resource takes a reload, and only an SN2700 has the one that is drawn. */
export function deviceWish({ model, device, reloads }: Scenario, when: 'start' | 'config'): Partial<DeviceView> {
  const mayReload = reloads && when === 'config';
  const singles = mayReload && model === 'sn2700' ? device[when].singles : undefined;
  return given({ ...device[when], singles, loadPolicy: mayReload ? 'flash' : undefined });
}

export function startingDevice(scenario: Scenario): DeviceView {
  const fresh = MLXSW.includes(scenario.model) ? freshDeviceQos(scenario.model) : {};
  return { loadPolicy: 'driver', ...fresh, ...deviceWish(scenario, 'start') };
}

function configFor(scenario: Scenario, now: View, when: 'start' | 'config'): string {
  const { loadPolicy, ...qos } = deviceWish(scenario, when);
  const reload = loadPolicy && { params: { fw_load_policy: loadPolicy }, activate: 'reload' };
  const device = given({ ...deviceQosKeys(qos), ...reload });
  const devices = Object.keys(device).length > 0 ? { [`platform/${scenario.model}.0`]: device } : undefined;
  return JSON.stringify({ ports: portsOf(scenario, now, scenario[when]), devices });
}

/** The config that makes the starting state from new hardware. */
export const startingConfig = (scenario: Scenario): string => configFor(scenario, freshView(scenario), 'start');
export const configOf = (scenario: Scenario, now: View): string => configFor(scenario, now, 'config');

/** `p1 mtu`, or `p1 exists`. */
export function differences(actual: View, wanted: View): string[] {
  return [...new Set([...Object.keys(actual), ...Object.keys(wanted)])].flatMap((label) => {
    if (!actual[label] || !wanted[label]) return `${label} exists`;
    const fields = Object.entries(wanted[label]).filter(
      ([field, value]) => value !== 'any' && actual[label][field] !== value,
    );
    return fields.map(([field]) => `${label} ${field}`);
  });
}
