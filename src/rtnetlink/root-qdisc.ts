import { attribute } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { bool, s32, struct, u32 } from '../netlink/value-types.js';
import { dump } from './request.js';

const RTM_GETQDISC = 38;
const TC_H_ROOT = 0xffffffff;

const getqdisc = {
  name: 'getqdisc',
  type: RTM_GETQDISC,
  header: struct({ familyAndPadding: u32, ifindex: s32, handle: u32, parent: u32, info: u32 }),
  table: { 'hw-offload': attribute(12, bool) },
};

/** The ifindexes of the netdevs whose root qdisc runs in hardware. */
export function dumpOffloadedRoots(netlink: Netlink): Set<number> {
  const roots = dump(
    netlink,
    getqdisc,
    {},
    {},
    {
      read: ({ header, attributes }) =>
        header.parent === TC_H_ROOT && attributes.get('hw-offload') ? [header.ifindex] : [],
      keyOf: (ifindex) => ifindex,
    },
  );
  return new Set(roots);
}
