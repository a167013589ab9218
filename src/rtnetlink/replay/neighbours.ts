/** Neighbours and FDB entries, which share one kind of message. */
import type { Netlink } from '../../netlink/netlink.js';
import { u16 } from '../../netlink/value-types.js';
import { AF_BRIDGE, hardwareAddress, ipFamily, ipText } from '../address-types.js';
import {
  attributesOf,
  dumpMessages,
  headerFor,
  numberOf,
  payloadOf,
  putTogether,
  type RawAttribute,
  sendMessage,
  takeApart,
  u16At,
  u32At,
  u32Bytes,
  without,
} from './message.js';
import { STATIC_PROTOCOLS } from './routes.js';

const [RTM_NEWNEIGH, RTM_GETNEIGH] = [28, 30];
/** `struct ndmsg` */
const HEADER = { bytes: 12, ifindex: 4, state: 8, flags: 10 };
const NDA = { dst: 1, lladdr: 2, cacheinfo: 3, probes: 4, vlan: 5, master: 9, protocol: 12, extendedFlags: 15 };
const NUD = { noarp: 0x40, permanent: 0x80 };
const NTF = { master: 0x4, proxy: 0x8, learnedOutside: 0x10, offloaded: 0x20 };
const NTF_EXT_MANAGED = 0x1;

export interface DumpedNeighbour {
  message: Buffer;
  ifindex: number;
  /** Such as `192.0.2.9` or `proxy 2001:db8::9`. */
  text: string;
}

export interface StaticNeighbour extends DumpedNeighbour {
  /** A managed one is resolved by the kernel, and kept so. */
  sort: 'permanent' | 'proxy' | 'managed';
}

export interface DumpedFdbEntry extends DumpedNeighbour {
  mac: string;
  /** Absent for an entry in the netdev's own filter. */
  bridgeIfindex?: number;
}

function hasState(message: Buffer, states: number): boolean {
  return (u16At(message, HEADER.state) & states) !== 0 && !(message.readUInt8(HEADER.flags) & NTF.learnedOutside);
}

function isManaged(attributes: readonly RawAttribute[]): boolean {
  return ((numberOf(attributes, NDA.extendedFlags) ?? 0) & NTF_EXT_MANAGED) !== 0;
}

function sortOf(message: Buffer, attributes: readonly RawAttribute[]): StaticNeighbour['sort'] | undefined {
  const flags = message.readUInt8(HEADER.flags);
  if (flags & NTF.proxy) return 'proxy';
  if (hasState(message, NUD.permanent)) return 'permanent';
  return isManaged(attributes) && !(flags & NTF.learnedOutside) ? 'managed' : undefined;
}

/** Without those that a routing daemon has marked as its own. */
export function dumpStaticNeighbours(netlink: Netlink): StaticNeighbour[] {
  return [0, NTF.proxy].flatMap((proxy) => {
    const filter = headerFor(0, HEADER.bytes);
    filter[HEADER.flags] = proxy;
    const read = (message: Buffer): StaticNeighbour[] => {
      if (!ipFamily(message.readUInt8(0))) return [];
      const attributes = attributesOf(message, HEADER.bytes);
      const sort = sortOf(message, attributes);
      if (!sort) return [];
      const [address, protocol] = [payloadOf(attributes, NDA.dst), payloadOf(attributes, NDA.protocol)?.[0]];
      if (!address || (protocol && !STATIC_PROTOCOLS.includes(protocol))) return [];
      const text = `${proxy ? 'proxy ' : ''}${ipText(address)}`;
      return [{ message, sort, ifindex: u32At(message, HEADER.ifindex), text }];
    };
    return dumpMessages(netlink, 'getneigh', RTM_GETNEIGH, filter, {
      read,
      keyOf: ({ ifindex, text }) => `${ifindex} ${text}`,
    });
  });
}

/** All but its flags and times, since a VXLAN device has an entry for each remote end of one address. */
function fdbKey(message: Buffer): string {
  const attributes = without(attributesOf(message, HEADER.bytes), NDA.cacheinfo);
  return putTogether({ header: message.subarray(0, HEADER.state), attributes }).toString('hex');
}

/** The entries that do not age, which includes those that the kernel makes for the addresses of netdevs. */
export function dumpStaticFdb(netlink: Netlink): DumpedFdbEntry[] {
  return dumpMessages(netlink, 'bridge getneigh', RTM_GETNEIGH, headerFor(AF_BRIDGE, HEADER.bytes), {
    read: (message) => (message[0] === AF_BRIDGE && hasState(message, NUD.noarp | NUD.permanent) ? [message] : []),
    keyOf: fdbKey,
  }).map((message) => {
    const attributes = attributesOf(message, HEADER.bytes);
    const [address = Buffer.alloc(0), vlan, master] = [NDA.lladdr, NDA.vlan, NDA.master].map((id) =>
      payloadOf(attributes, id),
    );
    const mac = hardwareAddress.read(address, 0, address.length);
    const text = `${mac}${vlan ? ` vlan ${u16At(vlan, 0)}` : ''}${master ? '' : ' self'}`;
    return { message, ifindex: u32At(message, HEADER.ifindex), text, mac, bridgeIfindex: master && u32At(master, 0) };
  });
}

/** Adds a neighbour or an FDB entry, in place of any that the kernel has learned meanwhile. */
export function addNeighbour(netlink: Netlink, dumped: Buffer, ifindex: number): void {
  const { header, attributes } = takeApart(dumped, HEADER.bytes);
  header.set(u32Bytes(ifindex), HEADER.ifindex);
  const toBridge = payloadOf(attributes, NDA.master) ? NTF.master : 0;
  header[HEADER.flags] = (header.readUInt8(HEADER.flags) & ~NTF.offloaded) | toBridge;
  // A proxy is dumped without its state, and only a permanent one outlasts a loss of carrier.
  if (header.readUInt8(HEADER.flags) & NTF.proxy) header.set(u16.write(NUD.permanent), HEADER.state);
  const message = putTogether({ header, attributes: without(attributes, NDA.cacheinfo, NDA.probes, NDA.master) });
  sendMessage(netlink, 'newneigh', RTM_NEWNEIGH, message, 'replace');
}
