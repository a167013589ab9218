import { groupBy } from '../../base/index.js';
import { align } from '../../netlink/codec.js';
import type { Netlink } from '../../netlink/netlink.js';
import { u16 } from '../../netlink/value-types.js';
import { IP_FAMILIES, ipText } from '../address-types.js';
import {
  type AddMode,
  attributesOf,
  dumpMessages,
  headerFor,
  joinAttributes,
  numberOf,
  type Parts,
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

const [RTM_NEWROUTE, RTM_GETROUTE] = [24, 26];
/** `struct rtmsg` */
const HEADER = { bytes: 12, dstLength: 1, srcLength: 2, tos: 3, table: 4, protocol: 5, flags: 8 };
/** `struct rtnexthop` */
const HOP = { bytes: 8, flags: 2, weight: 3, ifindex: 4 };
const RTA = {
  ...{ dst: 1, src: 2, oif: 4, gateway: 5, priority: 6, prefsrc: 7, multipath: 9, flow: 11, cacheinfo: 12 },
  ...{ table: 15, via: 18, encapType: 21, encap: 22, nexthopId: 30 },
};
const OF_A_HOP = [RTA.gateway, RTA.via, RTA.flow, RTA.encapType, RTA.encap];
/** Every other flag reports a state, and is refused or ignored in a request. */
export const RTNH_F_ONLINK = 0x4;
const RTNH_F_DEAD = 0x1;
const EXPIRES_AT = 8;
const RT_TABLE_MAIN = 254;
/** `boot`, which is what a plain `ip route add` gives, and `static`. */
export const STATIC_PROTOCOLS = [3, 4];
export const KERNEL_PROTOCOL = 2;
/** `kernel`, `ra` and `dhcp`. Their routes are few, and often have the destination and metric of a static one. */
const HOST_PROTOCOLS = [KERNEL_PROTOCOL, 9, 16];

export interface Hop {
  ifindex: number;
  flags: number;
  /** Less one, as on the wire. */
  weight: number;
  /** As dumped. Under `ignore_routes_with_linkdown`, a hop that only lacks carrier is reported so too. */
  dead?: boolean;
  attributes: RawAttribute[];
}

/** A route with one hop and one with many have the same form here. The parts hold nothing that the kernel changes. */
export interface DumpedRoute extends Parts {
  /** Empty where it uses a nexthop object. */
  hops: Hop[];
  expires: boolean;
}

function readHops(bytes: Buffer): Hop[] {
  const hops: Hop[] = [];
  for (let at = 0; at + HOP.bytes <= bytes.length; at += Math.max(align(u16At(bytes, at)), HOP.bytes)) {
    hops.push({
      ifindex: u32At(bytes, at + HOP.ifindex),
      flags: bytes.readUInt8(at + HOP.flags) & RTNH_F_ONLINK,
      weight: bytes.readUInt8(at + HOP.weight),
      dead: (bytes.readUInt8(at + HOP.flags) & RTNH_F_DEAD) !== 0,
      attributes: attributesOf(bytes.subarray(at, at + u16At(bytes, at)), HOP.bytes),
    });
  }
  return hops;
}

function hopBytes({ ifindex, flags, weight, attributes }: Hop): Buffer {
  const rest = joinAttributes(attributes);
  return Buffer.concat([Buffer.from([...u16.write(HOP.bytes + rest.length), flags, weight]), u32Bytes(ifindex), rest]);
}

export function readRoute(message: Buffer): DumpedRoute {
  const { header, attributes } = takeApart(message, HEADER.bytes);
  const [multipath, times] = [payloadOf(attributes, RTA.multipath), payloadOf(attributes, RTA.cacheinfo)];
  const only = {
    ifindex: numberOf(attributes, RTA.oif) ?? 0,
    flags: u32At(header, HEADER.flags) & RTNH_F_ONLINK,
    weight: 0,
    attributes: attributes.filter(([id]) => OF_A_HOP.includes(id)),
  };
  return {
    header: header.fill(0, HEADER.flags),
    attributes: without(attributes, RTA.oif, RTA.multipath, RTA.cacheinfo, ...OF_A_HOP),
    // The kernel spells out the hops of a nexthop object, and refuses to be told both.
    hops: payloadOf(attributes, RTA.nexthopId) ? [] : multipath ? readHops(multipath) : [only],
    expires: times !== undefined && u32At(times, EXPIRES_AT) !== 0,
  };
}

function multipathMessage({ header, attributes, hops }: DumpedRoute): Buffer {
  return putTogether({ header, attributes: [...attributes, [RTA.multipath, Buffer.concat(hops.map(hopBytes))]] });
}

export function routeMessage(route: DumpedRoute): Buffer {
  const { header, attributes, hops } = route;
  const [first] = hops;
  if (!first) return putTogether({ header, attributes });
  if (hops.length > 1) return multipathMessage(route);
  return putTogether({
    header: Buffer.concat([header.subarray(0, HEADER.flags), u32Bytes(first.flags)]),
    attributes: [...attributes, ...first.attributes, [RTA.oif, u32Bytes(first.ifindex)]],
  });
}

/** The routes of every table. The kernel filters, one protocol at a time, so a routing daemon's never leave it. */
export function dumpStaticRoutes(netlink: Netlink): DumpedRoute[] {
  return dumpRoutesOf(netlink, STATIC_PROTOCOLS);
}

/** By `routeKey`, the protocols of the routes that the host has from the kernel, a router's advertisement or DHCP. */
export function dumpHostProtocols(netlink: Netlink): Map<string, number[]> {
  const groups = [...groupBy(dumpRoutesOf(netlink, HOST_PROTOCOLS), routeKey)];
  return new Map(groups.map(([key, routes]) => [key, routes.map(({ header }) => header.readUInt8(HEADER.protocol))]));
}

function dumpRoutesOf(netlink: Netlink, protocols: number[]): DumpedRoute[] {
  return Object.values(IP_FAMILIES).flatMap((family) =>
    protocols.flatMap((protocol) => {
      const filter = headerFor(family, HEADER.bytes);
      filter[HEADER.protocol] = protocol;
      return dumpMessages(netlink, 'getroute', RTM_GETROUTE, filter, {
        // A kernel without IPv6 answers for every family instead.
        read: (message) => (message[0] === family && message[HEADER.protocol] === protocol ? [readRoute(message)] : []),
        keyOf: (route) => routeMessage(route).toString('hex'),
      });
    }),
  );
}

export function addRoute(netlink: Netlink, route: DumpedRoute, mode: AddMode): void {
  sendMessage(netlink, 'newroute', RTM_NEWROUTE, routeMessage(route), mode);
}

/** Adds its hops, with their weights, to the IPv6 route of the same destination and metric. */
export function appendIpv6Hops(netlink: Netlink, route: DumpedRoute): void {
  sendMessage(netlink, 'newroute', RTM_NEWROUTE, multipathMessage(route), 'last');
}

export const isIpv6Route = ({ header }: DumpedRoute): boolean => header[0] === IP_FAMILIES.ipv6;
export const nexthopIdOf = ({ attributes }: DumpedRoute): number | undefined => numberOf(attributes, RTA.nexthopId);
export const sourceOf = ({ attributes }: DumpedRoute): Buffer | undefined => payloadOf(attributes, RTA.prefsrc);

export function withoutSource(route: DumpedRoute): DumpedRoute {
  return { ...route, attributes: without(route.attributes, RTA.prefsrc) };
}

export function gatewayOf({ attributes }: Hop): Buffer | undefined {
  // `via` is a gateway of the other family, after two bytes that say which.
  return payloadOf(attributes, RTA.gateway) ?? payloadOf(attributes, RTA.via)?.subarray(2);
}

/** Equal for the same hop. The weight is left out, since the last hop of a route has none. */
export function hopKey(hop: Hop): string {
  return hopBytes({ ...hop, weight: 0 }).toString('hex');
}

/** Equal for routes of which one would replace the other. */
export function routeKey({ header, attributes }: DumpedRoute): string {
  const naming = [RTA.table, RTA.dst, RTA.src, RTA.priority].map((id) => payloadOf(attributes, id)?.toString('hex'));
  return [header.toString('hex', 0, HEADER.table), ...naming].join(' ');
}

/** Such as `198.51.100.0/24 via 192.0.2.9 table 7 metric 20`. */
export function describeRoute(route: DumpedRoute): string {
  const { header, attributes, hops } = route;
  const [destination, nexthop] = [payloadOf(attributes, RTA.dst), nexthopIdOf(route)];
  const [table, metric] = [numberOf(attributes, RTA.table) ?? RT_TABLE_MAIN, numberOf(attributes, RTA.priority)];
  return [
    destination ? `${ipText(destination)}/${header.readUInt8(HEADER.dstLength)}` : 'default',
    nexthop === undefined ? [] : `nhid ${nexthop}`,
    hops.flatMap((hop) => gatewayOf(hop) ?? []).map((gateway) => `via ${ipText(gateway)}`),
    table === RT_TABLE_MAIN ? [] : `table ${table}`,
    metric ? `metric ${metric}` : [],
  ]
    .flat()
    .join(' ');
}

/** Such as `via 192.0.2.9 of route 198.51.100.0/24 table 7`. */
export function describeHop(hop: Hop, route: DumpedRoute): string {
  const gateway = gatewayOf(hop);
  return `${gateway ? `via ${ipText(gateway)}` : 'without a gateway'} of route ${describeRoute({ ...route, hops: [] })}`;
}
