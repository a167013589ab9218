import type { Netlink } from '../../netlink/netlink.js';
import {
  type AddMode,
  attributesOf,
  dumpMessagesOnce,
  headerFor,
  joinAttributes,
  NESTED,
  numberOf,
  payloadOf,
  putTogether,
  type RawAttribute,
  sendMessage,
  takeApart,
  u32At,
  u32Bytes,
  without,
} from './message.js';
import { RTNH_F_ONLINK, STATIC_PROTOCOLS } from './routes.js';

const [RTM_NEWNEXTHOP, RTM_GETNEXTHOP] = [104, 106];
/** `struct nhmsg` */
const HEADER = { bytes: 8, scope: 1, protocol: 2, flags: 4 };
const NHA = { id: 1, group: 2, oif: 5, gateway: 6, encap: 8, resilient: 12, operationFlags: 14 };
/** Padding, and for how long the group has been out of balance. */
const REPORTED_OF_RESILIENT = [0, 4];
/** `struct nexthop_grp`, which starts with the member's id. */
const MEMBER_BYTES = 8;

export interface DumpedNexthop {
  message: Buffer;
  id: number;
  /** Its protocol is none, `boot` or `static`. */
  isStatic: boolean;
  ifindex?: number;
  gateway?: Buffer;
  /** The ids in a group. */
  members?: number[];
}

function membersOf(group: Buffer): Buffer[] {
  return Array.from({ length: group.length / MEMBER_BYTES }, (_, index) =>
    group.subarray(index * MEMBER_BYTES, (index + 1) * MEMBER_BYTES),
  );
}

export function readNexthop(message: Buffer): DumpedNexthop {
  const attributes = attributesOf(message, HEADER.bytes);
  const group = payloadOf(attributes, NHA.group);
  return {
    message,
    id: numberOf(attributes, NHA.id) ?? 0,
    isStatic: [0, ...STATIC_PROTOCOLS].includes(message.readUInt8(HEADER.protocol)),
    ifindex: numberOf(attributes, NHA.oif),
    gateway: payloadOf(attributes, NHA.gateway),
    members: group && membersOf(group).map((member) => u32At(member, 0)),
  };
}

/** Of every protocol: the kernel has no filter for that. */
export function dumpNexthops(netlink: Netlink): DumpedNexthop[] {
  // The kernel resumes this dump at an id, so even an interrupted one skips and repeats nothing.
  return dumpMessagesOnce(netlink, 'getnexthop', RTM_GETNEXTHOP, headerFor(0, HEADER.bytes)).messages.map(readNexthop);
}

/** Adds it on the given netdev, or as a group of the given ones among its members. The netdev must have carrier. */
export function addNexthop(
  netlink: Netlink,
  dumped: Buffer,
  { ifindex = 0, members = [] }: Pick<DumpedNexthop, 'ifindex' | 'members'>,
  mode: AddMode,
): void {
  const { header, attributes } = takeApart(dumped, HEADER.bytes);
  header[HEADER.scope] = 0;
  header.set(u32Bytes(u32At(header, HEADER.flags) & RTNH_F_ONLINK), HEADER.flags);
  const asRequest = ([id, payload]: RawAttribute): RawAttribute => {
    if (id === NHA.oif) return [id, u32Bytes(ifindex)];
    if (id === NHA.group)
      return [id, Buffer.concat(membersOf(payload).filter((member) => members.includes(u32At(member, 0))))];
    if (id === NHA.resilient)
      return [id | NESTED, joinAttributes(without(attributesOf(payload), ...REPORTED_OF_RESILIENT))];
    return [id === NHA.encap ? id | NESTED : id, payload];
  };
  const message = putTogether({ header, attributes: without(attributes, NHA.operationFlags).map(asRequest) });
  sendMessage(netlink, 'newnexthop', RTM_NEWNEXTHOP, message, mode);
}
