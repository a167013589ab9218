/** Brings together the operations that cannot be parted, and tells which lit netdevs each such change darkens. Pure. */
import { groupBy } from '../../base/maps.js';
import type { Trail } from '../../ledger/journal.js';
import { operationsOf } from '../../model/attempt.js';
import { does, nodesHit } from '../../model/effect.js';
import type { Netdev } from '../../model/kind.js';
import { type Operation, ownUnitOf } from '../../model/operation.js';
import type { NodeId, State } from '../../model/state.js';
import { footprint, nodesWith } from '../../tree/footprint.js';
import { netdevAt, netdevsAt } from '../../tree/netdevs.js';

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

export const replacesNodes = (operation: Operation): boolean => does(operation, 'destroys', 'resets');

const darkened = (state: State, operations: readonly Operation[]): Netdev[] =>
  netdevsAt(state, nodesWith(footprint(state, operations), 'darkened')).filter(({ carrier }) => carrier);

export function tiedChangesOf(state: State, operations: readonly Operation[]): TiedChange[] {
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
