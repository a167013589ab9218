/** Orders names, ids and versions by the numbers in them. */

/** `p2` before `p10`, and a cage before its subports. Avoids Intl, whose first use costs milliseconds. */
export function compareNatural(a: string, b: string): number {
  const [left, right] = [sortKey(a), sortKey(b)];
  return left < right ? -1 : Number(left > right);
}

const sortKeys = new Map<string, string>();

function sortKey(id: string): string {
  let key = sortKeys.get(id);
  if (key === undefined) {
    if (sortKeys.size > 20_000) sortKeys.clear();
    sortKeys.set(id, (key = id.replace(/\d+/g, (digits) => digits.padStart(12, '0'))));
  }
  return key;
}
