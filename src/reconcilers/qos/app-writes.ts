/** The requests that turn one priority table into another. The kernel only adds and deletes single entries. */
import { isDeepStrictEqual } from 'node:util';
import { type App, APP_SELECTOR } from '../../dcb/ieee.js';

export interface AppWrite {
  command: 'set' | 'del';
  entry: App;
}

/** To mlxsw, a table with this entry means the same as one without it. */
const IDLE_ENTRY: App = { selector: APP_SELECTOR.ethertype, protocol: 0, priority: 0 };

const add = (entry: App): AppWrite => ({ command: 'set', entry });
const remove = (entry: App): AppWrite => ({ command: 'del', entry });
const isIn = (entries: App[], entry: App): boolean => entries.some((other) => isDeepStrictEqual(other, entry));

export const without = (entries: App[], others: App[]): App[] => entries.filter((entry) => !isIn(others, entry));

/**
 * mlxsw writes the whole table to the chip at each request. New entries go in first, since a port whose table is empty
 * for a moment stops trusting DSCP. It hides the failure of a delete, so an add that changes nothing follows them.
 */
export function writesOnSpectrum(present: App[], wanted: App[]): AppWrite[] {
  const removed = without(present, wanted);
  const check = isIn(wanted, IDLE_ENTRY) ? [remove, add] : [add, remove];
  return [
    ...without(wanted, present).map(add),
    ...removed.map(remove),
    ...(removed.length > 0 ? check.map((write) => write(IDLE_ENTRY)) : []),
  ];
}

/**
 * Other drivers hold one priority for each DSCP value. Given a second, ice refuses it, mlx5 drops the first by itself, and
 * the rest clear the value when the first is deleted. So a value that moves is deleted, and then added.
 */
export function writesOnOthers(present: App[], wanted: App[]): AppWrite[] {
  const matchOf = ({ selector, protocol }: App): string => `${selector} ${protocol}`;
  const changed = new Set([...without(wanted, present), ...without(present, wanted)].map(matchOf));
  const steps = [...changed].map((match) => {
    const [from = [], to = []] = [present, wanted].map((entries) => entries.filter((each) => matchOf(each) === match));
    return { growth: to.length - from.length, writes: [...from.map(remove), ...to.map(add)] };
  });
  return steps.sort((a, b) => b.growth - a.growth).flatMap(({ writes }) => writes);
}
