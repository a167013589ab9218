/** Reads the addresses, nexthops, routes, neighbours and FDB entries on some links. */
import { groupBy } from '../../base/index.js';
import type { Blow, DeadHop, StackEntry } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { IPV6_MIN_MTU } from '../../reconcilers/netdev/mtu.js';
import { LINK_LOCAL } from '../../rtnetlink/address-types.js';
import type { Link } from '../../rtnetlink/links.js';
import { covers, type DumpedAddress } from '../../rtnetlink/replay/addresses.js';
import { dumpStaticFdb, dumpStaticNeighbours } from '../../rtnetlink/replay/neighbours.js';
import type { DumpedNexthop } from '../../rtnetlink/replay/nexthops.js';
import {
  describeHop,
  describeRoute,
  type DumpedRoute,
  dumpHostProtocols,
  dumpStaticRoutes,
  gatewayOf,
  isIpv6Route,
  nexthopIdOf,
  routeKey,
  routeMessage,
  sourceOf,
} from '../../rtnetlink/replay/routes.js';

export interface Surroundings {
  netlink: Netlink;
  /** The links of the stack. */
  links: ReadonlyMap<number, Link>;
  allLinks: ReadonlyMap<number, Link>;
  /** These two are of all links. */
  addresses: DumpedAddress[];
  nexthops: ReadonlyMap<number, DumpedNexthop>;
}

interface Path {
  ifindex?: number;
  gateway?: Buffer;
}

const isIpv6 = (text: string): boolean => text.includes(':');
const addressLostBy = (text: string): Blow => (isIpv6(text) ? 'down' : 'destroyed');
const encoded = (message: Buffer): string => message.toString('base64');

export function addressEntries({ links, addresses }: Surroundings): StackEntry[] {
  const own = addresses.filter(({ ifindex, text }) => links.has(ifindex) && !LINK_LOCAL.test(text));
  // The kernel puts a new IPv4 address last, and a new IPv6 address first.
  const inOrder = [...own.filter(({ text }) => !isIpv6(text)), ...own.filter(({ text }) => isIpv6(text)).reverse()];
  return inOrder.map(({ text, ifindex, message, leased }) => ({
    kind: 'address',
    text,
    on: [ifindex],
    lostBy: addressLostBy(text),
    ...(isIpv6(text) && { minMtu: IPV6_MIN_MTU }),
    ...(leased ? { noUndo: true } : { message: encoded(message) }),
  }));
}

/** The nexthop itself, or the members of a group. */
function leavesOf(nexthop: DumpedNexthop, { nexthops }: Surroundings): DumpedNexthop[] {
  return nexthop.members?.flatMap((id) => nexthops.get(id) ?? []) ?? [nexthop];
}

/** Where an entry with these paths stands, and the addresses that it needs. Undefined if it is not on the stack. */
function footing(
  paths: Path[],
  source: Buffer | undefined,
  { links, addresses }: Surroundings,
): Pick<StackEntry, 'on' | 'source' | 'through' | 'noUndo'> | undefined {
  const on = [...new Set(paths.flatMap(({ ifindex }) => ifindex ?? []))];
  const holders = source ? addresses.filter(({ local }) => local.equals(source)) : [];
  const holder = holders.find(({ ifindex }) => links.has(ifindex));
  if (!holder && !on.some((ifindex) => links.has(ifindex))) return undefined;
  // Any one address of each list will do.
  const needs = [
    holders,
    ...paths.map(({ ifindex, gateway }) =>
      addresses.filter((address) => address.ifindex === ifindex && gateway && covers(address, gateway)),
    ),
  ].map((choices) => choices.filter(({ text }) => !LINK_LOCAL.test(text)));
  const through = needs.flatMap((choices) => (choices.length === 1 ? choices.map(({ text }) => text) : []));
  return {
    on,
    ...(holder && { source: { ifindex: holder.ifindex, lostBy: addressLostBy(holder.text) } }),
    ...(through.length > 0 && { through: [...new Set(through)] }),
    ...(needs.some((choices) => choices.length > 0 && choices.every(({ leased }) => leased)) && { noUndo: true }),
  };
}

/** Groups come after their members. */
export function nexthopEntries(around: Surroundings): StackEntry[] {
  return [...around.nexthops.values()]
    .filter(({ isStatic }) => isStatic)
    .sort((a, b) => Number(a.members !== undefined) - Number(b.members !== undefined))
    .flatMap((nexthop) => {
      const stands = footing(leavesOf(nexthop, around), undefined, around);
      if (!stands) return [];
      const text = String(nexthop.id);
      return { kind: 'nexthop', text, lostBy: 'carrier', message: encoded(nexthop.message), ...stands };
    });
}

/** A hop dies when its link goes down, or loses its last IPv4 address. */
function findDeadHops(route: DumpedRoute, { allLinks, addresses }: Surroundings): DeadHop[] {
  const isUnaddressed = (ifindex: number): boolean =>
    !isIpv6Route(route) && !addresses.some((each) => each.ifindex === ifindex && !isIpv6(each.text));
  return route.hops.flatMap((hop) => {
    const link = allLinks.get(hop.ifindex);
    if (!link || !hop.dead || (link.adminUp && !link.carrier && !isUnaddressed(hop.ifindex))) return [];
    const text = describeHop(hop, route);
    return { ifindex: hop.ifindex, on: link.name, text, ...(link.adminUp && { unaddressed: true }) };
  });
}

/** Those without a gateway come first, since they may be the way to one. */
export function routeEntries(around: Surroundings): StackEntry[] {
  const routes = dumpStaticRoutes(around.netlink);
  const byKey = groupBy(routes, routeKey);
  let hostProtocols: Map<string, number[]> | undefined;
  const isDirect = ({ hops }: DumpedRoute): boolean => hops.length > 0 && !hops.some(gatewayOf);
  return [...routes.filter(isDirect), ...routes.filter((route) => !isDirect(route))].flatMap((route) => {
    const nexthop = around.nexthops.get(nexthopIdOf(route) ?? 0);
    const paths = nexthop
      ? leavesOf(nexthop, around)
      : route.hops.map((hop) => ({ ifindex: hop.ifindex, gateway: gatewayOf(hop) }));
    const stands = footing(paths, sourceOf(route), around);
    if (!stands) return [];
    const alike: DumpedRoute[] = byKey.get(routeKey(route)) ?? [];
    const messagesOf = (twins: DumpedRoute[]): string[] => twins.map((twin) => encoded(routeMessage(twin)));
    const [rank, deadHops] = [alike.indexOf(route), findDeadHops(route, around)];
    const besideProtocols = (hostProtocols ??= dumpHostProtocols(around.netlink)).get(routeKey(route));
    return {
      kind: 'route',
      text: describeRoute(route),
      lostBy: nexthop ? 'carrier' : 'down',
      message: encoded(routeMessage(route)),
      ...stands,
      ...(deadHops.length > 0 && { deadHops }),
      ...(isIpv6Route(route) && { minMtu: IPV6_MIN_MTU }),
      ...((route.expires || nexthop?.isStatic === false) && { noUndo: true }),
      ...(besideProtocols && { besideProtocols }),
      ...(alike.length > 1 && {
        twins: { before: messagesOf(alike.slice(0, rank)), after: messagesOf(alike.slice(rank + 1)) },
      }),
    };
  });
}

export function neighbourEntries({ netlink, links }: Surroundings): StackEntry[] {
  return dumpStaticNeighbours(netlink)
    .filter(({ ifindex }) => links.has(ifindex))
    .map(({ text, ifindex, message, sort }) => ({
      kind: 'neighbour',
      text,
      on: [ifindex],
      // Older kernels spare no proxy.
      lostBy: sort === 'permanent' ? 'down' : 'carrier',
      message: encoded(message),
      ...(isIpv6(text) && { minMtu: IPV6_MIN_MTU }),
    }));
}

/** Without those that the kernel makes: for the address of a netdev, for a multicast group, or on behalf of a master. */
export function fdbEntries({ netlink, links }: Surroundings, foreignUppers: readonly Link[]): StackEntry[] {
  const ofNetdevs = new Set([...links.values(), ...foreignUppers].map(({ mac }) => mac));
  const isMulticast = (mac: string): boolean => (parseInt(mac, 16) & 1) === 1;
  return dumpStaticFdb(netlink)
    .filter(({ ifindex, mac, bridgeIfindex }) => {
      const link = links.get(ifindex);
      if (!link || ofNetdevs.has(mac)) return false;
      return bridgeIfindex === undefined
        ? link.masterIfindex === undefined && !isMulticast(mac)
        : bridgeIfindex !== ifindex;
    })
    .map(({ text, ifindex, message }) => ({
      kind: 'FDB entry',
      text,
      on: [ifindex],
      lostBy: 'destroyed',
      message: encoded(message),
    }));
}
