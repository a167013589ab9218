import { unless } from '../../netlink/error.js';
import type { Netlink } from '../../netlink/netlink.js';
import { IP_FAMILIES, ipText } from '../address-types.js';
import { dumpLinks, type Link } from '../links.js';
import {
  dumpMessages,
  dumpMessagesOnce,
  headerFor,
  numberOf,
  payloadOf,
  sendMessage,
  takeApart,
  u32At,
  u32Bytes,
} from './message.js';

const [RTM_NEWADDR, RTM_GETADDR] = [20, 22];
/** `struct ifaddrmsg` */
const HEADER = { bytes: 8, prefixLength: 1, flags: 2, ifindex: 4 };
const IFA = { address: 1, local: 2, cacheinfo: 6, flags: 8, protocol: 11 };
const IFA_F = { dadFailed: 0x8, tentative: 0x40, permanent: 0x80 };
const CREATED_AT = 8;

export interface DumpedAddress {
  message: Buffer;
  ifindex: number;
  /** Such as `192.0.2.1/24`. */
  text: string;
  local: Buffer;
  /** With `prefixLength`, what it puts on the link: its peer's address, or else its own. */
  network: Buffer;
  prefixLength: number;
  /** It has a lifetime, or is marked with the protocol of whoever keeps it. */
  leased: boolean;
  /** Duplicate address detection is still at work on it. */
  tentative: boolean;
  /** In hundredths of a second since boot. */
  createdAt?: number;
}

export function readAddress(message: Buffer): DumpedAddress {
  const { header, attributes } = takeApart(message, HEADER.bytes);
  const [peer, own] = [payloadOf(attributes, IFA.address), payloadOf(attributes, IFA.local)];
  const local = own ?? peer ?? Buffer.alloc(4);
  const prefixLength = header.readUInt8(HEADER.prefixLength);
  const flags = numberOf(attributes, IFA.flags) ?? header.readUInt8(HEADER.flags);
  const times = payloadOf(attributes, IFA.cacheinfo);
  return {
    message,
    ifindex: u32At(header, HEADER.ifindex),
    text: `${ipText(local)}/${prefixLength}`,
    local,
    network: peer ?? local,
    prefixLength,
    leased: !(flags & IFA_F.permanent) || Boolean(payloadOf(attributes, IFA.protocol)?.[0]),
    tentative: (flags & (IFA_F.tentative | IFA_F.dadFailed)) === IFA_F.tentative,
    createdAt: times && u32At(times, CREATED_AT),
  };
}

/** The IPv4 and IPv6 addresses of every netdev. */
export function dumpAddressMessages(netlink: Netlink): Buffer[] {
  let links: Link[] | undefined;
  // In a dump of all families, the kernel forgets an interruption when it moves on to the next.
  return Object.values(IP_FAMILIES).flatMap((family) => {
    const { messages, interrupted } = dumpMessagesOnce(
      netlink,
      'getaddr',
      RTM_GETADDR,
      headerFor(family, HEADER.bytes),
    );
    // A kernel without IPv6 answers for every family instead.
    if (!interrupted) return messages.filter((message) => message[0] === family);
    return (links ??= dumpLinks(netlink)).flatMap(({ ifindex }) => dumpOfLink(netlink, family, ifindex));
  });
}

/** The kernel goes straight to that netdev, so what happens on others neither disturbs nor slows it. */
function dumpOfLink(netlink: Netlink, family: number, ifindex: number): Buffer[] {
  const filter = headerFor(family, HEADER.bytes);
  filter.set(u32Bytes(ifindex), HEADER.ifindex);
  const listing = {
    read: (message: Buffer) => (message[0] === family ? [readAddress(message)] : []),
    keyOf: ({ text, network }: DumpedAddress) => `${text} ${network.toString('hex')}`,
  };
  const addresses = unless('ENODEV', () => dumpMessages(netlink, 'getaddr', RTM_GETADDR, filter, listing)) ?? [];
  return addresses.map(({ message }) => message);
}

export function dumpWholeAddresses(netlink: Netlink): DumpedAddress[] {
  return dumpAddressMessages(netlink).map(readAddress);
}

/** The kernel ignores the flags and times that are its own to set. */
export function addAddress(netlink: Netlink, dumped: Buffer, ifindex: number): void {
  const message = Buffer.from(dumped);
  message.set(u32Bytes(ifindex), HEADER.ifindex);
  sendMessage(netlink, 'newaddr', RTM_NEWADDR, message, 'exclusive');
}

/** Whether the address makes `other` a neighbour on its link. */
export function covers({ network, prefixLength }: DumpedAddress, other: Buffer): boolean {
  const maskAt = (index: number): number => 0xff00 >> Math.min(8, Math.max(0, prefixLength - 8 * index));
  return (
    network.length === other.length &&
    network.every((byte, index) => ((byte ^ other.readUInt8(index)) & maskAt(index)) === 0)
  );
}
