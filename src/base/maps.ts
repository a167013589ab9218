type ByKey<Value> = Record<string, Value>;

export function mapValues<From, To>(map: ByKey<From>, convert: (value: From, key: string) => To): ByKey<To> {
  return Object.fromEntries(Object.entries(map).map(([key, value]) => [key, convert(value, key)]));
}

/** The entries of `map` that pass a test. */
export function pick<Value>(map: ByKey<Value>, keep: (key: string, value: Value) => boolean): ByKey<Value> {
  return Object.fromEntries(Object.entries(map).filter(([key, value]) => keep(key, value)));
}

/** The entries of `wanted` that `current` does not share. */
export function differing<Value>(wanted: ByKey<Value>, current: ByKey<unknown>): ByKey<Value> {
  return pick(wanted, (key, value) => current[key] !== value);
}

export function isEmpty(map: object): boolean {
  return Object.keys(map).length === 0;
}

export function sameMembers(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((item) => b.includes(item));
}

/** Groups, and the items in each, keep the order of `items`. An item whose key is undefined is left out. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key | undefined,
): Map<Key, [Item, ...Item[]]> {
  const groups = new Map<Key, [Item, ...Item[]]>();
  for (const item of items) {
    const key = keyOf(item);
    if (key !== undefined && !groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

type MapOrWeakMap<Key, Value> = Pick<Map<Key, Value>, 'has' | 'get'> & { set(key: Key, value: Value): unknown };

/** The value of `key`, which is made and stored first where there is none. */
export function ensure<Key, Value>(map: MapOrWeakMap<Key, Value>, key: Key, make: () => NoInfer<Value>): Value {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as Value;
}
