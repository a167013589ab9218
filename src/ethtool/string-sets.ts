/** The kernel's names for bits and counters, so that those of a newer kernel work too. */
import { get } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { operations } from './operations.js';

/** ETH_SS_* in `linux/ethtool.h`. */
export const STRING_SETS = { driverCounters: 1, features: 4, linkModes: 9, statsGroups: 16 };

/** A set that belongs to a port, or without `ifindex` to the kernel. Unused positions hold empty names. */
export function readStringSet(netlink: Netlink, id: number, ifindex?: number): string[] {
  const request = { header: { 'dev-index': ifindex }, stringsets: { stringset: [{ id }] } };
  const set = get(netlink, operations.strsetGet, request).get('stringsets')?.get('stringset');
  const names: string[] = [];
  for (const entry of set?.get('strings')?.all('string') ?? []) names[entry.require('index')] = entry.require('value');
  return Array.from(names, (name) => name ?? '');
}

/** One of the kernel's own sets, read once for each connection. */
export function stringSet(netlink: Netlink, id: number): string[] {
  return netlink.cached(`ethtool string set ${id}`, () => readStringSet(netlink, id));
}
