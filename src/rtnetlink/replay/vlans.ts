/** VLAN devices, to be made again on a new netdev. */
import type { Netlink } from '../../netlink/netlink.js';
import { IFF, RTM_GETLINK, RTM_NEWLINK } from '../link-tables.js';
import {
  attributesOf,
  dumpMessages,
  headerFor,
  joinAttributes,
  NESTED,
  payloadOf,
  putTogether,
  type RawAttribute,
  sendMessage,
  takeApart,
  textOf,
  u32At,
  u32Bytes,
} from './message.js';

/** `struct ifinfomsg` */
const HEADER = { bytes: 16, ifindex: 4, flags: 8 };
const IFLA = { ifname: 3, link: 5, txqlen: 13, linkmode: 17, linkinfo: 18, group: 27, extMask: 29 };
const INFO = { kind: 1, data: 2 };
const KIND: RawAttribute = [INFO.kind, Buffer.from('vlan\0')];
const SKIP_STATS = 0x8;
const IFLA_VLAN_FLAGS = 2;
/** The one flag that a new VLAN has. */
const REORDER_HEADER = 0x1;

/** The kernel reports the flags with a mask of all bits, and refuses a mask with bits that it does not know. */
function asRequest(data: Buffer = Buffer.alloc(0)): Buffer {
  const masked = (flags: number): Buffer => Buffer.concat([u32Bytes(flags), u32Bytes(flags | REORDER_HEADER)]);
  return joinAttributes(
    attributesOf(data).map(([id, payload]) => [id, id === IFLA_VLAN_FLAGS ? masked(u32At(payload, 0)) : payload]),
  );
}

/** By ifindex: the message that makes each again, down, and with the MTU and MAC address of its lower device. */
export function dumpVlanDevices(netlink: Netlink): Map<number, Buffer> {
  const filter = putTogether({
    header: headerFor(0, HEADER.bytes),
    attributes: [
      [IFLA.extMask, u32Bytes(SKIP_STATS)],
      [IFLA.linkinfo | NESTED, joinAttributes([KIND])],
    ],
  });
  const vlans = new Map<number, Buffer>();
  const messages = dumpMessages(netlink, 'getlink', RTM_GETLINK, filter, {
    read: (message) => [message],
    keyOf: (message) => u32At(message, HEADER.ifindex),
    marksSkips: true,
  });
  for (const message of messages) {
    const attributes = attributesOf(message, HEADER.bytes);
    const info = attributesOf(payloadOf(attributes, IFLA.linkinfo) ?? Buffer.alloc(0));
    // Until the module is loaded, the kernel does not filter by its kind.
    if (textOf(info, INFO.kind) !== 'vlan') continue;
    const header = headerFor(0, HEADER.bytes);
    const settable = IFF.noarp | IFF.promisc | IFF.allmulti | IFF.multicast;
    header.set(u32Bytes(u32At(message, HEADER.flags) & settable), HEADER.flags);
    const kept: RawAttribute[] = [
      ...attributes.filter(([id]) => [IFLA.ifname, IFLA.txqlen, IFLA.linkmode, IFLA.group].includes(id)),
      [IFLA.linkinfo | NESTED, joinAttributes([KIND, [INFO.data | NESTED, asRequest(payloadOf(info, INFO.data))]])],
    ];
    vlans.set(u32At(message, HEADER.ifindex), putTogether({ header, attributes: kept }));
  }
  return vlans;
}

/** With an `ifindex` of 0, the kernel picks one. */
export function addVlanDevice(netlink: Netlink, dumped: Buffer, lowerIfindex: number, ifindex: number): void {
  const { header, attributes } = takeApart(dumped, HEADER.bytes);
  header.set(u32Bytes(ifindex), HEADER.ifindex);
  const message = putTogether({ header, attributes: [...attributes, [IFLA.link, u32Bytes(lowerIfindex)]] });
  sendMessage(netlink, 'newlink', RTM_NEWLINK, message, 'exclusive');
}
