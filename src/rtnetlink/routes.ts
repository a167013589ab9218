import { align, attribute, Attributes } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { binary, enumeration, s32, struct, u16, u32, u8 } from '../netlink/value-types.js';
import { IP_FAMILIES, ipText, type IpFamily } from './address-types.js';
import { dump, type Reply } from './request.js';

export interface Route {
  family: IpFamily;
  /** Who made it: `kernel`, `ra`, `boot` (a plain `ip route add`), `static`, `bgp` and so on, or a number. */
  protocol: string;
  table: number;
  /** Whether it has several next hops. */
  multipath: boolean;
  /** Such as `198.51.100.0/24 via 192.0.2.9 table 7 metric 20`, with only the gateways behind the netdev asked about. */
  text: string;
}

const RT_TABLE_MAIN = 254;

const protocol = enumeration(u8, {
  redirect: 1,
  kernel: 2,
  boot: 3,
  static: 4,
  ra: 9,
  zebra: 11,
  bird: 12,
  dhcp: 16,
  babel: 42,
  bgp: 186,
  isis: 187,
  ospf: 188,
  rip: 189,
});

const nextHopAttributes = { gateway: attribute(5, binary), via: attribute(18, binary) };
const rtnexthop = struct({ length: u16, flags: u8, hops: u8, ifindex: s32 });

const getroute = {
  name: 'getroute',
  type: 26,
  header: struct({
    family: u8,
    dstLength: u8,
    srcLength: u8,
    tos: u8,
    table: u8,
    protocol,
    scope: u8,
    type: u8,
    flags: u32,
  }),
  table: {
    ...nextHopAttributes,
    dst: attribute(1, binary),
    oif: attribute(4, u32),
    priority: attribute(6, u32),
    multipath: attribute(9, binary),
    table: attribute(15, u32),
  },
};

function gatewayText(hop: Pick<Attributes<typeof nextHopAttributes>, 'get'>): string[] {
  // `via` is a gateway of the other family, after two bytes that say which.
  const gateway = hop.get('gateway') ?? hop.get('via')?.subarray(2);
  return gateway ? [`via ${ipText(gateway)}`] : [];
}

function multipathGateways(hops: Buffer, ifindex: number): string[] {
  const gateways = [];
  for (let at = 0; at + rtnexthop.size <= hops.length;) {
    const hop = rtnexthop.read(hops, at, hops.length);
    const attributes = new Attributes(nextHopAttributes, hops, at + rtnexthop.size, at + hop.length);
    if (hop.ifindex === ifindex) gateways.push(...gatewayText(attributes));
    at += Math.max(align(hop.length), rtnexthop.size);
  }
  return gateways;
}

function toRoute(
  reply: Reply<typeof getroute.header, typeof getroute.table>,
  family: IpFamily,
  ifindex: number,
): Route {
  const { header, attributes } = reply;
  const destination = attributes.get('dst');
  const hops = attributes.get('multipath');
  const table = attributes.get('table') ?? header.table;
  const metric = attributes.get('priority');
  const words = [
    destination ? `${ipText(destination)}/${header.dstLength}` : 'default',
    ...(hops ? multipathGateways(hops, ifindex) : gatewayText(attributes)),
    ...(table === RT_TABLE_MAIN ? [] : [`table ${table}`]),
    ...(metric ? [`metric ${metric}`] : []),
  ];
  return { family, protocol: String(header.protocol), table, multipath: hops !== undefined, text: words.join(' ') };
}

/** The routes of every table that have a next hop on the netdev. The kernel filters, so a full BGP table stays there. */
export function dumpRoutes(netlink: Netlink, ifindex: number): Route[] {
  return (['ipv4', 'ipv6'] as const).flatMap((family) =>
    dump(
      netlink,
      getroute,
      { family: IP_FAMILIES[family] },
      { oif: ifindex },
      {
        // A kernel without IPv6 answers for every family instead.
        read: (reply) => (reply.header.family === IP_FAMILIES[family] ? [toRoute(reply, family, ifindex)] : []),
        keyOf: (route) => JSON.stringify(route),
      },
    ),
  );
}
