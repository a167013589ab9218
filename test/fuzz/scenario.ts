/** Random starting states, configs and faults for a four-cage switch, and what each config must lead to. Shares no code with the product. */
import fc from 'fast-check';

export const CAGES = [1, 2, 3, 4];
export const LANES = { leaf100: 4, spine400: 8 };
export type Model = keyof typeof LANES;

export interface PortWish {
  admin?: 'up' | 'down';
  mtu?: number;
  /** `auto`, `forced 25000` or `auto 25000`. */
  link?: string;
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
  kind: 'none' | 'fail' | 'ignore' | 'kill, then rollback' | 'kill, then apply';
  /** How many writes go through first. */
  after: number;
  /** More than one also hits the rollback. */
  times: number;
}

export interface Scenario {
  model: Model;
  roomy: boolean;
  start: CageWish[];
  /** portstate made the starting state, and so has records of it. */
  recorded: boolean;
  config: CageWish[];
  fault: Fault;
}

/** Each port's settings, by label. */
export type View = Record<string, Required<Omit<PortWish, 'master'>> & { power: string; master: string }>;

const maybe = <Value>(...values: Value[]) => fc.option(fc.constantFrom(...values), { nil: undefined, freq: 2 });

function wishes(model: Model, starting: boolean): fc.Arbitrary<CageWish[]> {
  const port = fc.record({
    admin: maybe('up' as const, 'up' as const, 'down' as const),
    mtu: maybe(1500, 4000, 9000),
    link: maybe('auto', 'forced 10000', 'forced 25000', 'auto 25000'),
    alias: maybe('', 'one', 'two words'),
    master: starting ? maybe(undefined, undefined, 'br0' as const, 'bond0' as const) : fc.constant(undefined),
  });
  const cage = fc.record({
    split: maybe(1, 2, 4, LANES[model]),
    power: maybe('high' as const, 'auto' as const),
    ports: fc.array(port, { maxLength: 2 }),
  });
  return fc.array(cage, { minLength: CAGES.length, maxLength: CAGES.length });
}

export const scenarios: fc.Arbitrary<Scenario> = fc.constantFrom<Model>('leaf100', 'spine400').chain((model) =>
  fc.record({
    model: fc.constant(model),
    roomy: fc.constantFrom(false, false, false, true),
    start: wishes(model, true),
    recorded: fc.boolean(),
    config: wishes(model, false),
    fault: fc.record({
      kind: fc.constantFrom<Fault['kind']>(
        'fail',
        'fail',
        'ignore',
        'ignore',
        'kill, then rollback',
        'kill, then rollback',
        'kill, then apply',
        'none',
      ),
      after: fc.nat(9),
      times: fc.constantFrom(1, 1, 1, 3),
    }),
  }),
);

export function labelsOf(cage: number, count: number): string[] {
  return count === 1 ? [`p${cage}`] : Array.from({ length: count }, (_, subport) => `p${cage}s${subport}`);
}

export const cageOf = (label: string): number => Number(/^p(\d+)/.exec(label)?.[1]);

/** Each cage's number of ports once the wishes are met; 0 for one that its neighbour's split removes. */
export function layoutOf({ model, roomy }: Scenario, now: View, wished: CageWish[]): number[] {
  const counts: number[] = [];
  const takesNeighbour = (count?: number) => !roomy && count === LANES[model];
  for (const cage of CAGES) {
    const present = Object.keys(now).filter((label) => cageOf(label) === cage).length;
    const count = wished[cage - 1].split ?? Math.max(present, 1);
    if (cage % 2 === 0 && takesNeighbour(counts.at(-1))) counts.push(0);
    else counts.push(cage % 2 === 0 && takesNeighbour(count) ? 2 : count);
  }
  return counts;
}

export function freshView(): View {
  return Object.fromEntries(CAGES.map((cage) => [`p${cage}`, freshPort('high')]));
}

const freshPort = (power: string): View[string] => ({
  admin: 'down',
  mtu: 1500,
  link: 'auto',
  alias: '',
  power,
  master: '',
});

const given = <Wish extends object>(wish?: Wish) =>
  Object.fromEntries(Object.entries(wish ?? {}).filter(([, value]) => value !== undefined)) as Partial<Wish>;

/** What the ports must be once the wishes are met. The power of a cage that comes back is whatever it had, so it is `any`. */
export function viewAfter(scenario: Scenario, now: View, wished: CageWish[]): View {
  const view: View = {};
  layoutOf(scenario, now, wished).forEach((count, index) => {
    const old = Object.keys(now).filter((label) => cageOf(label) === index + 1);
    const power = wished[index].power ?? now[old[0]]?.power ?? 'any';
    labelsOf(index + 1, count).forEach((label, subport) => {
      const base = old.length === count ? now[label] : freshPort(power);
      view[label] = { ...base, ...given(wished[index].ports[subport]), power };
    });
  });
  return view;
}

function linkKeys(link?: string): object {
  const [mode, speed] = link?.split(' ') ?? [];
  if (mode === undefined) return {};
  return speed === undefined
    ? { speed: 'auto' }
    : mode === 'forced'
      ? { speed: Number(speed) }
      : { advertise: [Number(speed)] };
}

export function configOf(scenario: Scenario, now: View, wished: CageWish[]): string {
  const ports: Record<string, object> = {};
  layoutOf(scenario, now, wished).forEach((count, index) => {
    const { split, power, ports: own } = wished[index];
    const cage = `swp${index + 1}`;
    ports[cage] = count === 0 ? { absent: true } : given({ split: split && count, module: power && { power } });
    labelsOf(index + 1, count).forEach((label, subport) => {
      const { admin, mtu, link, alias } = own[subport] ?? {};
      ports[`sw${label}`] = { ...ports[`sw${label}`], ...given({ admin, mtu, description: alias }), ...linkKeys(link) };
    });
  });
  return JSON.stringify({ ports });
}

/** The lab's `modes` field, or the like, in the words of a wish. Lanes are left out. */
export function linkText(autoneg: boolean, speeds: number[]): string {
  const distinct = [...new Set(speeds)];
  return autoneg ? (distinct.length > 1 ? 'auto' : `auto ${distinct[0]}`) : `forced ${distinct[0]}`;
}
