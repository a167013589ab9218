/** Finding one's way in a state, whatever kinds its nodes are of. Pure. */
import { isEmpty } from '../base/index.js';
import { asDraft, copyRecords, nodeAt, nodesAt, nodesOf, pickRecords } from '../model/index.js';
import type { Draft, Kind, Node, NodeId, Slot, State, Tables } from '../model/index.js';
import { kinds, reconcilerFor } from '../reconcilers/index.js';

export function nodeOfSlot(state: State, { setting, subject }: Slot): Node | undefined {
  return nodeAt(state, reconcilerFor(setting).kind, subject);
}

export function parentOf(state: State, id: NodeId): NodeId | undefined {
  for (const kind of kinds) {
    const parent = kind.parentOf?.(state, id);
    if (parent !== undefined && parent !== id) return parent;
  }
  return undefined;
}

/** The id, then its parent's, and so on up. */
export function lineOf(state: State, id: NodeId): NodeId[] {
  const parent = parentOf(state, id);
  return parent === undefined ? [id] : [id, ...lineOf(state, parent)];
}

export const rootOf = (state: State, id: NodeId): NodeId => lineOf(state, id).at(-1) ?? id;

export const isUnit = (state: State, id: NodeId): boolean =>
  kinds.some((kind) => kind.isUnit && id in state[kind.name]);

export function unitOf(state: State, id: NodeId): NodeId {
  const parent = isUnit(state, id) ? undefined : parentOf(state, id);
  return parent === undefined ? id : unitOf(state, parent);
}

/** The id and all under it, parents first. Nothing is listed of a child that fails `includes`. */
export function subtreeOf(state: State, id: NodeId, includes: (child: NodeId) => boolean = () => true): NodeId[] {
  const ids = [id];
  for (const kind of kinds) {
    for (const child of kind.under?.(state, id) ?? [])
      if (child.id !== id && includes(child.id)) ids.push(...subtreeOf(state, child.id, includes));
  }
  return ids;
}

/** A unit and what is under it, without the units among that. */
export const membersOf = (state: State, unit: NodeId): NodeId[] => subtreeOf(state, unit, (id) => !isUnit(state, id));

export function nameOfNode(state: State, id: NodeId): string {
  return kinds.reduceRight<string | undefined>((name, kind) => name ?? kind.nameOf?.(state, id), undefined) ?? id;
}

export const hasNoNodes = (state: State): boolean => kinds.every(({ name }) => isEmpty(state[name]));

export function mapTables(convert: (kind: Kind) => readonly Node[]): Tables {
  const tableOf = (nodes: readonly Node[]): object => Object.fromEntries(nodes.map((node) => [node.id, node]));
  return Object.fromEntries(kinds.map((kind) => [kind.name, tableOf(convert(kind))])) as Tables;
}

export function emptyState(bootId: string, kernelRelease: string): Draft {
  const tables = mapTables(() => []);
  return asDraft({ bootId, kernelRelease, kernelLacks: [], ...tables, stacked: [], images: {}, records: {} });
}

/** A copy to predict or read on, of all nodes or only of these. */
export function draftOf(state: State, ids?: readonly NodeId[]): Draft {
  const tables = mapTables(({ name }) => {
    const nodes = ids ? nodesAt(state, name, ids) : nodesOf(state, name);
    return nodes.map((node) => ({ ...node, settings: { ...node.settings } }));
  });
  return asDraft({ ...state, ...tables, records: copyRecords(state.records) });
}

/**
 * `later`, but with these units as they were in `past`, and with the units that only `past` has. The records are those of
 * `past` wherever it has the unit.
 */
export function withUnitsOf(past: State, units: ReadonlySet<NodeId>, later: State): Draft {
  const isPast = (unit: NodeId): boolean => isUnit(past, unit) && (units.has(unit) || !isUnit(later, unit));
  const tables = mapTables(({ name }) => [
    ...nodesOf(later, name).filter(({ id }) => !isPast(unitOf(later, id))),
    ...nodesOf(past, name).filter(({ id }) => isPast(unitOf(past, id))),
  ]);
  const records = copyRecords(pickRecords(later.records, (id) => !isUnit(past, unitOf(past, id))));
  for (const [key, entries] of Object.entries(past.records)) records[key] = { ...records[key], ...entries };
  return draftOf({ ...later, ...tables, records });
}
