/** A snapshot that gives only once what all its ports, or all its cages, have in common. */
import type { State } from '../../model/index.js';
import { mapTables } from '../../tree/tree.js';

type Fields = Record<string, unknown>;

interface Subjects {
  common: Fields;
  /** What each has beyond that. */
  each: Fields[];
}

export interface CompactSnapshot {
  /** The state, without its cages and ports. */
  machine: Fields;
  cages: Subjects;
  ports: Subjects;
}

const isFields = (value: unknown): value is Fields =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function merge(common: Fields, own: Fields): Fields {
  const merged = { ...common, ...own };
  for (const [key, value] of Object.entries(own)) {
    const shared = common[key];
    if (isFields(shared) && isFields(value)) merged[key] = merge(shared, value);
  }
  return merged;
}

/** A new state each time, which shares nothing with `snapshot`. */
export function expandSnapshot(snapshot: CompactSnapshot): State {
  const { machine, cages, ports } = structuredClone(snapshot);
  const byId = ({ common, each }: Subjects): Fields =>
    Object.fromEntries(
      // The simulator changes a subject's `settings` in place, but never a reading inside them.
      each.map((own) => [String(own.id), merge(common, { settings: {}, ...own })]),
    );
  return { ...mapTables(() => []), ...machine, cages: byId(cages), ports: byId(ports) } as unknown as State;
}
