import { unless } from '../netlink/error.js';
import { get } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { exactly } from './bitset.js';
import { operations } from './operations.js';
import { STRING_SETS, stringSet } from './string-sets.js';

/** By group (`eth-mac`, `rmon`), then by counter (`FramesTransmittedOK`, `rx-etherStatsPkts65to127Octets`). */
export type StandardStats = Record<string, Record<string, bigint>>;

/** As the ethtool command names it. A bound of 0 is open. */
function bucketName(direction: string, low: number, high: number): string {
  const range = low === 0 || low === high ? `${high}` : `${low}to${high || 'Max'}`;
  return `${direction}-etherStatsPkts${range}Octets`;
}

/** The IEEE and RMON counters that the driver keeps. A group with none is left out. */
export function getStandardStats(netlink: Netlink, ifindex: number): StandardStats {
  const groupNames = unless('EOPNOTSUPP', () => stringSet(netlink, STRING_SETS.statsGroups));
  if (!groupNames) return {};
  const request = { header: { 'dev-index': ifindex }, groups: exactly([...groupNames.keys()]) };
  const stats: StandardStats = {};
  for (const group of get(netlink, operations.statsGet, request).all('grp')) {
    const names = stringSet(netlink, group.require('ss-id'));
    const counters: Record<string, bigint> = {};
    for (const [id, value] of group.all('stat').flatMap((stat) => [...stat])) counters[names[id] ?? id] = value;
    for (const direction of ['rx', 'tx'] as const) {
      for (const bucket of group.all(`hist-${direction}`)) {
        counters[bucketName(direction, bucket.require('low'), bucket.require('high'))] = bucket.require('value');
      }
    }
    const id = group.require('id');
    if (Object.keys(counters).length > 0) stats[groupNames[id] ?? id] = counters;
  }
  return stats;
}
