/** Orders names, ids and versions by the numbers in them. */
import { ensure } from './maps.js';

/** `p2` before `p10`, and a cage before its subports. Avoids Intl, whose first use costs milliseconds. */
export function compareNatural(a: string, b: string): number {
  const [left, right] = [sortKey(a), sortKey(b)];
  return left < right ? -1 : Number(left > right);
}

const sortKeys = new Map<string, string>();

function sortKey(id: string): string {
  if (sortKeys.size > 20_000) sortKeys.clear();
  return ensure(sortKeys, id, () => id.replace(/\d+/g, (digits) => digits.padStart(12, '0')));
}
