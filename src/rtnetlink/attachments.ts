/** What is attached to netdevs, and is only ever read: qdiscs and MDB entries. */
import { attribute } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { bool, s32, struct, u32 } from '../netlink/value-types.js';
import { AF_BRIDGE, hardwareAddress, ipText } from './address-types.js';
import { attributesOf, dumpMessages, headerFor, textOf, u16At, u32At } from './replay/message.js';
import { dump, type Reply } from './request.js';

export interface Attachment {
  ifindex: number;
  text: string;
}

const [RTM_GETQDISC, RTM_GETMDB] = [38, 86];
/** `struct tcmsg` */
const QDISC = { bytes: 20, ifindex: 4, handle: 8 };
const TCA_KIND = 1;
const MDB_HEADER_BYTES = 8;
/** MDBA_MDB, MDBA_MDB_ENTRY and MDBA_MDB_ENTRY_INFO, each inside the last, all have this number. */
const MDBA_NEST = 1;
/** `struct br_mdb_entry` */
const MDB_ENTRY = { ifindex: 0, permanent: 4, vlan: 6, group: 8, protocol: 24 };
const ADDRESS_BYTES: Record<number, number> = { 0x0800: 4, 0x86dd: 16 };

const keyOf = ({ ifindex, text }: Attachment): string => `${ifindex} ${text}`;

/** Those that someone has set up, such as `clsact ffff:`. A default one has no handle, and can hold no filter. */
export function dumpQdiscs(netlink: Netlink): Attachment[] {
  const read = (message: Buffer): Attachment[] => {
    const major = u32At(message, QDISC.handle) >>> 16;
    const kind = textOf(attributesOf(message, QDISC.bytes), TCA_KIND);
    return major === 0 ? [] : [{ ifindex: u32At(message, QDISC.ifindex), text: `${kind} ${major.toString(16)}:` }];
  };
  return dumpMessages(netlink, 'getqdisc', RTM_GETQDISC, headerFor(0, QDISC.bytes), { read, keyOf });
}

/** The permanent ones, such as `239.1.1.1 vlan 10`. */
export function dumpMdb(netlink: Netlink): Attachment[] {
  const inside = (bytes: Buffer, from = 0): Buffer[] =>
    attributesOf(bytes, from).flatMap(([id, payload]) => (id === MDBA_NEST ? [payload] : []));
  const read = (message: Buffer): Attachment[] =>
    inside(message, MDB_HEADER_BYTES)
      .flatMap((database) => inside(database))
      .flatMap((group) => inside(group))
      .filter((entry) => entry[MDB_ENTRY.permanent] === 1)
      .map((entry) => {
        const [bytes, vlan] = [ADDRESS_BYTES[entry.readUInt16BE(MDB_ENTRY.protocol)], u16At(entry, MDB_ENTRY.vlan)];
        const group = entry.subarray(MDB_ENTRY.group);
        const address = bytes ? ipText(group.subarray(0, bytes)) : hardwareAddress.read(group, 0, 6);
        return { ifindex: u32At(entry, MDB_ENTRY.ifindex), text: vlan ? `${address} vlan ${vlan}` : address };
      });
  return dumpMessages(netlink, 'getmdb', RTM_GETMDB, headerFor(AF_BRIDGE, MDB_HEADER_BYTES), { read, keyOf });
}

const TC_H_ROOT = 0xffffffff;

const getqdisc = {
  name: 'getqdisc',
  type: RTM_GETQDISC,
  header: struct({ familyAndPadding: u32, ifindex: s32, handle: u32, parent: u32, info: u32 }),
  table: { 'hw-offload': attribute(12, bool) },
};

/** The ifindexes of the netdevs whose root qdisc runs in hardware. */
export function dumpOffloadedRoots(netlink: Netlink): Set<number> {
  const read = ({ header, attributes }: Reply<typeof getqdisc.header, typeof getqdisc.table>): number[] =>
    header.parent === TC_H_ROOT && attributes.get('hw-offload') ? [header.ifindex] : [];
  return new Set(dump(netlink, getqdisc, {}, {}, { read, keyOf: (ifindex) => ifindex }));
}
