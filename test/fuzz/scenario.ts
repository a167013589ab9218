/** Random starting states, configs and faults for a four-cage switch, and what each config must lead to. Shares no code with the product. */
import fc from 'fast-check';
import { linkAfter, linkKeys, linkText, type LinkWish, linkWishes } from './link-wish.js';
import { cageOf, CAGES, labelsOf, LANES, type Model, modesOf } from './switches.js';

export interface PortWish {
  admin?: 'up' | 'down';
  mtu?: number;
  link?: LinkWish;
  pause?: { rx?: boolean; tx?: boolean };
  alias?: string;
  /** Only in a starting state. */
  master?: 'br0' | 'bond0';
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
  fault: Fault;
}

export interface PortView {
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

const maybe = <Value>(...values: Value[]) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });

function wishes(model: Model, starting: boolean): fc.Arbitrary<CageWish[]> {
  const port = fc.record({
    admin: maybe('up' as const, 'up' as const, 'down' as const),
    mtu: maybe(1500, 4000, 9000),
    link: fc.option(linkWishes, { nil: undefined, freq: 3 }),
    pause: maybe({ rx: true, tx: true }, { rx: false, tx: false }, { rx: true }, { tx: true }, { rx: false }),
    alias: maybe('', 'one', 'two words'),
    master: starting ? maybe(undefined, undefined, 'br0' as const, 'bond0' as const) : fc.constant(undefined),
  });
  const cage = fc.record({
    split: maybe(undefined, 1, 1, 2, 2, 4, LANES[model]),
    power: maybe('high' as const, 'auto' as const),
    ports: fc.array(port, { maxLength: 2 }),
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
  return { admin: 'down', mtu: 1500, link, rxPause: false, txPause: false, alias: '', power: 'high', master: '' };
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
      const { link: wish, pause, ...plain } = wished[index].ports[subport] ?? {};
      const link = wish && linkAfter(wish, modesOf(scenario.model, count), base.link);
      view[label] = { ...base, ...given({ ...plain, link, rxPause: pause?.rx, txPause: pause?.tx, power }) };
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
      const { admin, mtu, link, pause, alias } = own[subport] ?? {};
      ports[`sw${label}`] = {
        ...ports[`sw${label}`],
        ...given({ admin, mtu, pause, description: alias }),
        ...(link && linkKeys(link, modesOf(scenario.model, count))),
      };
    });
  });
  return ports;
}

/** The config that makes the starting state from new hardware. */
export function startingConfig(scenario: Scenario): string {
  return JSON.stringify({ ports: portsOf(scenario, freshView(scenario), scenario.start) });
}

export function configOf(scenario: Scenario, now: View): string {
  const devices = { [`platform/${scenario.model}.0`]: { params: { fw_load_policy: 'flash' }, activate: 'reload' } };
  return JSON.stringify({ ports: portsOf(scenario, now, scenario.config), ...(scenario.reloads && { devices }) });
}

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
