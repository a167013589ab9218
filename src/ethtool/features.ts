import type { Netlink } from '../netlink/netlink.js';
import { masked, setNames } from './bitset.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';
import { STRING_SETS, stringSet } from './string-sets.js';

/** Lists of the kernel's names, such as `tx-tcp-segmentation`. */
export interface Features {
  changeable: string[];
  /** What was asked for. A wanted feature stays inactive until those that it depends on are active. */
  wanted: string[];
  active: string[];
}

/** Every feature that the kernel knows. */
export function featureNames(netlink: Netlink): string[] {
  return stringSet(netlink, STRING_SETS.features).filter((name) => name !== '');
}

export const FEATURES: Setting<Features> = defineSetting(operations.featuresGet, (reply, netlink) => {
  const names = stringSet(netlink, STRING_SETS.features);
  return {
    changeable: setNames(reply.get('hw'), 'value', names),
    wanted: setNames(reply.get('wanted'), 'value', names),
    active: setNames(reply.get('active'), 'value', names),
  };
});

/** Succeeds for a fixed feature, an unmet dependency and a driver's failure alike: read `active` back. */
export function setFeatures(netlink: Netlink, ifindex: number, changes: Record<string, boolean>): string[] {
  const wanted = masked(stringSet(netlink, STRING_SETS.features), changes, 'feature');
  return writeSetting(netlink, operations.featuresSet, ifindex, { wanted });
}
