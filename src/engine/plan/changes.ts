/** Brings together the operations that cannot be parted, and tells which lit ports each such change darkens. Pure. */
import type { Trail } from '../../ledger/journal.js';
import { canDropCarrier, type Operation } from '../../model/operation.js';
import type { Port, State } from '../../model/state.js';
import { userPortsOf } from '../../reconcilers/hardware/conduits.js';
import { portsOf, unitOf } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';

/** All that is done to one port, or to the cages or the device that a split, a flash or a reload ties together. */
export interface PortChange {
  /** Ids of ports, cages and devices. A cage stands for its ports, unless they have a change of their own. */
  subjects: Set<string>;
  operations: Operation[];
  /** The lit ports that lose carrier, or may. */
  darkens: Port[];
  /** It takes its turn after the others of its wave. */
  goesLast?: boolean;
}

const replaces = ({ removes, wipes }: Operation): boolean => removes !== undefined || wipes !== undefined;

export function portChangesOf(state: State, operations: readonly Operation[]): PortChange[] {
  const tiedTo = new Map<string, Set<string>>();
  for (const { subject, units, wipes = [] } of operations.filter(replaces)) {
    const tied = new Set([unitOf(subject), ...units, ...wipes].flatMap((id) => [...(tiedTo.get(id) ?? [id])]));
    for (const id of tied) tiedTo.set(id, tied);
  }
  const changes = new Map<Set<string> | string, PortChange>();
  for (const operation of operations) {
    const tied = tiedTo.get(unitOf(operation.subject));
    const key = tied ?? operation.subject;
    const change = changes.get(key) ?? { subjects: tied ?? new Set([operation.subject]), operations: [], darkens: [] };
    change.operations.push(operation);
    changes.set(key, change);
  }
  for (const change of changes.values()) {
    const darkened = change.operations.flatMap((operation) => portsDarkenedBy(state, operation));
    change.darkens = [...new Set(darkened)].filter(({ carrier }) => carrier);
  }
  return [...changes.values()];
}

/** The ports that a history has darkened and that are not lit again, as they were before it. */
export function darkenedBy({ before, attempts }: Trail, now: State): Port[] {
  const changes = portChangesOf(
    before,
    attempts.map(({ operation }) => operation),
  );
  return changes.flatMap(({ darkens }) => darkens).filter(({ id }) => !now.ports[id]?.carrier);
}

function portsDarkenedBy(state: State, operation: Operation): Port[] {
  const { setting, subject, shuts, removes = [], wipes = [] } = operation;
  const removed = removes.flatMap(({ id }) => state.ports[id] ?? []);
  if (!canDropCarrier(operation) && !shuts) return removed;
  const port = state.ports[subject];
  if (reconcilerFor(setting).scope === 'port') return port ? [port, ...userPortsOf(state, port)] : [];
  return [...removed, ...[subject, ...wipes].flatMap((id) => (state.cages[id] ? portsOf(state, state.cages[id]) : []))];
}
