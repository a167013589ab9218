import { attribute, nest, repeated } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { struct, u16, u32 } from '../netlink/value-types.js';
import { AF_BRIDGE } from './address-types.js';
import { linkOperation, RTM_DELLINK, RTM_GETLINK, RTM_SETLINK } from './link-tables.js';
import { dump, type Reply, write } from './request.js';

/** VLAN ids from `first` to `last`, both included. The PVID is always a range of one. */
export interface BridgeVlans {
  first: number;
  last: number;
  pvid: boolean;
  untagged: boolean;
}

const RTEXT_FILTER_BRVLAN_COMPRESSED = 0x4;
const VLAN_INFO = { pvid: 0x2, untagged: 0x4, rangeBegin: 0x8, rangeEnd: 0x10 };

const table = {
  'af-spec': attribute(26, nest({ 'vlan-info': repeated(2, struct({ flags: u16, vid: u16 })) })),
  'ext-mask': attribute(29, u32),
};
const getVlans = linkOperation('bridge getlink', RTM_GETLINK, table);
const addVlans = linkOperation('bridge setlink', RTM_SETLINK, table);
const deleteVlans = linkOperation('bridge dellink', RTM_DELLINK, table);

/** By ifindex, for each bridge and bridge port that has VLANs. */
export function dumpBridgeVlans(netlink: Netlink): Map<number, BridgeVlans[]> {
  const read = ({ header, attributes }: Reply<typeof getVlans.header, typeof table>): [number, BridgeVlans[]][] => {
    const ranges: BridgeVlans[] = [];
    for (const { flags, vid } of attributes.get('af-spec')?.all('vlan-info') ?? []) {
      const open = flags & VLAN_INFO.rangeEnd ? ranges.at(-1) : undefined;
      const marks = { pvid: (flags & VLAN_INFO.pvid) !== 0, untagged: (flags & VLAN_INFO.untagged) !== 0 };
      if (open) open.last = vid;
      else ranges.push({ first: vid, last: vid, ...marks });
    }
    return ranges.length > 0 ? [[header.index, ranges]] : [];
  };
  const mask = { 'ext-mask': RTEXT_FILTER_BRVLAN_COMPRESSED };
  const found = dump(netlink, getVlans, { family: AF_BRIDGE }, mask, { read, keyOf: (each) => JSON.stringify(each) });
  const byIfindex = new Map<number, BridgeVlans[]>();
  // The bridge's message comes first. A driver with a bridge of its own may send a second.
  for (const [ifindex, ranges] of found) if (!byIfindex.has(ifindex)) byIfindex.set(ifindex, ranges);
  return byIfindex;
}

function writeVlans(netlink: Netlink, operation: typeof addVlans, ifindex: number, vlans: BridgeVlans): string[] {
  const flags = (vlans.pvid ? VLAN_INFO.pvid : 0) | (vlans.untagged ? VLAN_INFO.untagged : 0);
  const range = [
    { flags: flags | VLAN_INFO.rangeBegin, vid: vlans.first },
    { flags: flags | VLAN_INFO.rangeEnd, vid: vlans.last },
  ];
  const entries = vlans.first === vlans.last ? [{ flags, vid: vlans.first }] : range;
  return write(netlink, operation, { family: AF_BRIDGE, index: ifindex }, { 'af-spec': { 'vlan-info': entries } });
}

/** Adds VLANs to a bridge port, or changes the marks of those that it has. Returns the kernel's warnings. */
export function addBridgeVlans(netlink: Netlink, ifindex: number, vlans: BridgeVlans): string[] {
  return writeVlans(netlink, addVlans, ifindex, vlans);
}

export function deleteBridgeVlans(
  netlink: Netlink,
  ifindex: number,
  vlans: Pick<BridgeVlans, 'first' | 'last'>,
): string[] {
  return writeVlans(netlink, deleteVlans, ifindex, { ...vlans, pvid: false, untagged: false });
}
