/** What some operations reach. It decides what is read, stored, waited for and put into one wave. Pure. */
import { ensure } from '../base/index.js';
import { DROPS_CARRIER, nodesOf, pickRecords } from '../model/index.js';
import type { Effect, NodeId, Operation, State } from '../model/index.js';
import { coupledTo, isOfNetdev, netdevsUnder } from './netdevs.js';
import { lineOf, mapTables, membersOf, rootOf, subtreeOf, unitOf } from './tree.js';

/**
 * Beside their effects: a `written` netdev has one of its own settings written, and a `coupled` one may change with that. A `darkened` one
 * stops carrying traffic. An `exposed` one shares its root with what is destroyed or reset, which is only ever predicted.
 */
export type Impact = Effect['does'] | 'written' | 'coupled' | 'darkened' | 'exposed';

export type Footprint = ReadonlyMap<NodeId, ReadonlySet<Impact>>;

const PASSED_DOWN: readonly Impact[] = [...DROPS_CARRIER, 'resets'];
const DARKENING: readonly Impact[] = [...DROPS_CARRIER, 'shuts', 'destroys'];

/** The operations' effects, passed down to children and across couplings. */
export function footprint(state: State, operations: readonly Operation[]): Footprint {
  const impacts = new Map<NodeId, Set<Impact>>();
  const mark = (ids: readonly NodeId[], impact: Impact): void => {
    for (const id of ids) ensure(impacts, id, () => new Set()).add(impact);
  };
  const [netdevs, exposed] = [new Set<NodeId>(), new Set<NodeId>()];
  for (const { setting, subject, effects } of operations) {
    if (!impacts.has(subject)) impacts.set(subject, new Set());
    if (isOfNetdev(setting)) netdevs.add(subject);
    for (const { on, does } of effects) {
      mark(PASSED_DOWN.includes(does) ? subtreeOf(state, on) : [on], does);
      if (does === 'destroys' || does === 'resets') exposed.add(rootOf(state, on));
      if (DARKENING.includes(does))
        for (const each of netdevsUnder(state, on)) mark([each.id, ...each.carries], 'darkened');
    }
  }
  mark([...netdevs], 'written');
  for (const id of netdevs) mark(coupledTo(state, id), 'coupled');
  for (const root of exposed) mark(subtreeOf(state, root), 'exposed');
  return impacts;
}

/** The nodes that have any of these impacts. */
export function nodesWith(impacts: Footprint, ...any: Impact[]): NodeId[] {
  return [...impacts].flatMap(([id, own]) => (any.some((impact) => own.has(impact)) ? id : []));
}

/** The units that the operations reach and those of `others`, whole, with the nodes above them and the records of all those. */
export function partReached(state: State, operations: readonly Operation[], others: readonly NodeId[] = []): State {
  const units = new Set([...footprint(state, operations).keys(), ...others].map((id) => unitOf(state, id)));
  const ids = new Set([...units].flatMap((unit) => [...lineOf(state, unit), ...membersOf(state, unit)]));
  const tables = mapTables(({ name }) => nodesOf(state, name).filter(({ id }) => ids.has(id)));
  return { ...state, ...tables, records: pickRecords(state.records, (id) => ids.has(unitOf(state, id))) };
}
