/** The settings that are a flat group of numbers and switches, keyed by the words of the ethtool command. */
import type { Table } from '../netlink/codec.js';
import type { Operation } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { operations, type WithHeader } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';

export type TunableValues = Record<string, number | boolean>;

export interface Tunables {
  /** The keys that the port reports. Rings always include `tx-push` and `rx-push`, which few drivers accept. */
  values: TunableValues;
  /** For the keys that have a limit. */
  maxima: Record<string, number>;
}

export interface TunableGroup extends Setting<Tunables> {
  set: Operation<WithHeader & Table>;
}

function group(get: Operation<WithHeader, WithHeader & Table>, set: Operation<WithHeader & Table>): TunableGroup {
  const setting = defineSetting(get, (reply) => {
    const tunables: Tunables = { values: {}, maxima: {} };
    for (const key of Object.keys(get.reply)) {
      const value = reply.get(key);
      if (typeof value !== 'number' && typeof value !== 'boolean') continue;
      if (key in set.request) tunables.values[key] = value;
      else tunables.maxima[key.replace(/-max$/, '')] = Number(value);
    }
    return tunables;
  });
  return { ...setting, set };
}

export const PAUSE = group(operations.pauseGet, operations.pauseSet);
export const RINGS = group(operations.ringsGet, operations.ringsSet);
export const CHANNELS = group(operations.channelsGet, operations.channelsSet);
export const COALESCE = group(operations.coalesceGet, operations.coalesceSet);
export const EEE = group(operations.eeeGet, operations.eeeSet);

/** One message; other keys stay as they are. A key that the driver lacks can be refused even at its present value. */
export function setTunables(
  netlink: Netlink,
  tunables: TunableGroup,
  ifindex: number,
  values: TunableValues,
): string[] {
  return writeSetting<Table>(netlink, tunables.set, ifindex, values);
}
