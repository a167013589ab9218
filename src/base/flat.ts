/** Between the nested maps of a file and `Flat`. */

/** A nested map as one level, so that each value is inherited, compared and undone by itself: `{ 'pfc.prio-pfc.3': true }`. */
export type Flat = Record<string, number | boolean | string>;

export interface Nested {
  [key: string]: Nested | Flat[string] | undefined;
}

export function flatten(nested: Nested, prefix = ''): Flat {
  const entries = Object.entries(nested).flatMap(([key, value]): [string, Flat[string]][] => {
    if (typeof value === 'object') return Object.entries(flatten(value, `${prefix}${key}.`));
    return value === undefined ? [] : [[prefix + key, value]];
  });
  return Object.fromEntries(entries);
}

export function unflatten(flat: Record<string, Nested[string]>): Nested {
  const root: Nested = {};
  for (const [path, value] of Object.entries(flat)) {
    const keys = path.split('.');
    const holder = keys.slice(0, -1).reduce((map, key) => (map[key] ??= {}) as Nested, root);
    holder[keys.at(-1) ?? ''] = value;
  }
  return root;
}

/** The values under `prefix`, without it. */
export function under<Value>(flat: Record<string, Value>, prefix: string): Record<string, Value> {
  const own = Object.entries(flat).filter(([path]) => path.startsWith(`${prefix}.`));
  return Object.fromEntries(own.map(([path, value]) => [path.slice(prefix.length + 1), value]));
}

export const byIndex = (values: readonly Nested[string][]): Nested => Object.fromEntries(values.entries());
