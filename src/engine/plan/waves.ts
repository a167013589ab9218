/** Orders a plan so that redundancy holds: one member of a bond at a time, and at most `maxDown` lit units. Pure. */
import { groupBy, listNames } from '../../base/index.js';
import type { Trail } from '../../ledger/trail.js';
import { canDropCarrier, does, nodesHit, note, operationsOf, ownUnitOf } from '../../model/index.js';
import type { Finding, Netdev, NodeId, Operation, State } from '../../model/index.js';
import { footprint, nodesWith } from '../../tree/footprint.js';
import { hasSameLayout } from '../../tree/layout.js';
import { netdevAt, netdevsAt, netdevsIn } from '../../tree/netdevs.js';
import type { TargetPlan, Wave } from './plan-target.js';

/** All that is done to one netdev, or to the units that a split, a flash or a reload ties together. */
export interface TiedChange {
  /** A unit stands for its members, unless they have a change of their own. */
  subjects: Set<NodeId>;
  operations: Operation[];
  /** The lit netdevs that stop carrying traffic, or may. */
  darkens: Netdev[];
  /** It takes its turn after the others of its wave. */
  goesLast?: boolean;
}

const replacesNodes = (operation: Operation): boolean => does(operation, 'destroys', 'resets');

const darkened = (state: State, operations: readonly Operation[]): Netdev[] =>
  netdevsAt(state, nodesWith(footprint(state, operations), 'darkened')).filter(({ carrier }) => carrier);

function tiedChangesOf(state: State, operations: readonly Operation[]): TiedChange[] {
  const tiedTo = new Map<NodeId, Set<NodeId>>();
  for (const operation of operations.filter(replacesNodes)) {
    const tied = new Set(
      [...operation.units, ...nodesHit(operation, 'resets')].flatMap((id) => [...(tiedTo.get(id) ?? [id])]),
    );
    for (const id of tied) tiedTo.set(id, tied);
  }
  const changes = groupBy(operations, (operation) => tiedTo.get(ownUnitOf(operation)) ?? operation.subject);
  return [...changes].map(([tied, own]) => {
    const subjects = typeof tied === 'string' ? new Set([tied]) : tied;
    return { subjects, operations: own, darkens: darkened(state, own) };
  });
}

/** The netdevs that a trail has darkened and that are not lit again, as they were before it. */
export function darkenedBy({ before, attempts }: Trail, now: State): Netdev[] {
  return darkened(before, operationsOf(attempts)).filter(({ id }) => !netdevAt(now, id)?.carrier);
}

export interface WaveOptions {
  maxDown?: number;
  /** Netdevs that the run which is being undone or continued has darkened. They go first, and are waited for. */
  returning?: readonly Netdev[];
  /** Subjects in the order in which they are to take their turns. Others follow. */
  order?: readonly string[];
}

/** A wave while changes are being added to it. */
interface Filling {
  changes: TiedChange[];
  /** Lit before the wave, or due back during it. */
  dark: Netdev[];
}

/** The plan with its operations in the order of its waves, and a warning for each bond that loses every link even so. */
export function inWaves<Planned extends TargetPlan>(
  state: State,
  planned: Planned,
  { maxDown, returning = [], order = [] }: WaveOptions,
): Planned {
  const isAnyLit = planned.operations.length > 0 && netdevsIn(state).some(({ carrier }) => carrier);
  if (!isAnyLit) return planned;
  const changes = tiedChangesOf(state, planned.operations);
  const staysDark = ({ id, unit }: Netdev): boolean =>
    !netdevAt(planned.predicted, id)?.up || !hasSameLayout(state, planned.predicted, unit);
  const fits = ({ dark }: Filling, { darkens }: TiedChange): boolean => {
    if (darkens.some(({ group }) => group !== undefined && dark.some((other) => other.group === group))) return false;
    return dark.length === 0 || new Set([...dark, ...darkens].map(({ unit }) => unit)).size <= (maxDown ?? Infinity);
  };
  const quiet = changes.filter(({ darkens }) => darkens.length === 0);
  const fillings: Filling[] = [{ changes: quiet, dark: [...returning] }];
  const rank = ({ subjects }: TiedChange): number => [...order, ...subjects].findIndex((id) => subjects.has(id));
  const darkening = changes.filter(({ darkens }) => darkens.length > 0).sort((a, b) => rank(a) - rank(b));
  // A link that does not come back carries the traffic while the others flap, and so goes after those of its bonds.
  const isFinal = (change: TiedChange): boolean => change.darkens.some(staysDark);
  for (const change of [...darkening.filter((each) => !isFinal(each)), ...darkening.filter(isFinal)]) {
    let filling = fillings.find((each) => fits(each, change));
    if (!filling) fillings.push((filling = { changes: [], dark: [] }));
    filling.changes.push(change);
    filling.dark.push(...change.darkens);
  }

  if (fillings.length > 1) putCarriersLast(state, fillings);

  const findings = [...planned.findings, ...bondWarnings(state, fillings, staysDark)];
  const waits = fillings.length > 1 || maxDown !== undefined;
  const turns = fillings.map(({ changes: own }) => turnsOf(own));
  if (!waits && turns.flat().length === 1) return { ...planned, findings };

  const positions = new Map(planned.operations.map((operation, index) => [operation, index]));
  const operations = turns.flatMap((ofWave, index) =>
    ofWave.flatMap((turn) =>
      turn
        .flatMap((change) => change.operations)
        .sort((a, b) => (positions.get(a) ?? 0) - (positions.get(b) ?? 0))
        .map((operation) => (fillings.length > 1 ? { ...operation, wave: index + 1 } : operation)),
    ),
  );
  const waves = fillings.map(({ dark }, index): Wave => ({
    turns: (turns[index] ?? []).map((turn) => turn.flatMap(({ subjects }) => [...subjects])),
    awaited: waits ? dark : [],
  }));
  return { ...planned, operations, findings, waves };
}

/** A netdev follows those that it carries, so what it is to have can be judged only after the last of them. */
function putCarriersLast(state: State, fillings: Filling[]): void {
  for (const { id, carries } of netdevsIn(state).filter((each) => each.carries.length > 0)) {
    const last = fillings.findLast(({ dark }) => dark.some((netdev) => carries.includes(netdev.id)));
    const own = fillings.flatMap(({ changes }) => changes).find(({ subjects }) => subjects.has(id));
    if (!last || own?.darkens.length) continue;
    for (const filling of fillings) filling.changes = filling.changes.filter((change) => change !== own);
    last.changes.push({ subjects: new Set([id]), operations: [], darkens: [], ...own, goesLast: true });
  }
}

/** A netdev with several writes that drop its link gets them in a row, so that it goes dark once. */
function turnsOf(changes: TiedChange[]): TiedChange[][] {
  const dropsTwice = ({ operations, darkens }: TiedChange): boolean =>
    darkens.length > 0 && operations.filter((each) => canDropCarrier(each) && !replacesNodes(each)).length > 1;
  const isAlone = (change: TiedChange): boolean => change.goesLast ?? dropsTwice(change);
  const together = changes.filter((change) => !isAlone(change));
  return [...(together.length > 0 ? [together] : []), ...changes.filter(isAlone).map((change) => [change])];
}

function bondWarnings(state: State, fillings: Filling[], staysDark: (netdev: Netdev) => boolean): Finding[] {
  // A netdev that is due back counts once its wave is over.
  const expected = new Set(fillings.flatMap(({ dark }) => dark.map(({ id }) => id)));
  const lit = netdevsIn(state).filter(({ id, carrier }) => carrier || expected.has(id));
  return [...groupBy(lit, ({ group }) => group)].flatMap(([bond, members]): Finding[] => {
    const gone = new Set<NodeId>();
    for (const { changes, dark } of fillings) {
      const own = changes.filter(({ darkens }) => darkens.some(({ group }) => group === bond));
      if (own.length > 0 && members.every(({ id }) => gone.has(id) || dark.some((netdev) => netdev.id === id))) {
        const isSure = own.some(({ operations }) => operations.some((op) => does(op, 'flaps', 'shuts', 'destroys')));
        const message = `${bond} ${isSure ? 'would' : 'may'} lose every link: ${listNames(members.map(({ name }) => name))}`;
        return [note('BOND_LOSES_ALL', message)];
      }
      for (const { id } of dark.filter(staysDark)) gone.add(id);
    }
    return [];
  });
}
