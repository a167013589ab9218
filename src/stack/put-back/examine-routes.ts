/** Tells a route that the kernel has dropped or cut down from one that another program has replaced. */
import { codeOf, ensure, groupBy } from '../../base/index.js';
import type { StackEntry } from '../../model/index.js';
import { covers } from '../../rtnetlink/replay/addresses.js';
import type { AddMode } from '../../rtnetlink/replay/message.js';
import {
  addRoute,
  appendIpv6Hops,
  describeHop,
  type DumpedRoute,
  dumpHostProtocols,
  dumpStaticRoutes,
  gatewayOf,
  type Hop,
  hopKey,
  isIpv6Route,
  KERNEL_PROTOCOL,
  nexthopIdOf,
  readRoute,
  routeKey,
  routeMessage,
  RTNH_F_ONLINK,
  sourceOf,
  withoutSource,
} from '../../rtnetlink/replay/routes.js';
import { deadHopsOf, dropsWhole, strickenAt } from '../foresee/damage.js';
import type { Comparison } from './comparison.js';
import { bytesOf, type Examiner, isUsable, LACKS_FOOTING, type Missing, type MissingHop } from './verdict.js';

const UNREACHABLE: unknown[] = ['ENETUNREACH', 'EHOSTUNREACH'];

/** Whether `part` is `whole`, less any hops and any source address that the kernel has taken from it. */
function isPartOf(part: DumpedRoute, whole: DumpedRoute): boolean {
  const rest = (route: DumpedRoute): Buffer =>
    routeMessage({ ...(sourceOf(part) || !isIpv6Route(part) ? route : withoutSource(route)), hops: [] });
  const hops = whole.hops.map(hopKey);
  return rest(part).equals(rest(whole)) && part.hops.every((hop) => hops.includes(hopKey(hop)));
}

export function routeExaminer(comparison: Comparison): Examiner {
  comparison.lookAtAddresses();
  const present: Map<string, DumpedRoute[]> = groupBy(dumpStaticRoutes(comparison.netlink), routeKey);
  let hostProtocols: Map<string, number[]> | undefined;
  const movedHop = (hop: Hop): Hop => ({ ...hop, ifindex: comparison.successorOf(hop.ifindex)?.ifindex ?? 0 });
  const moved = (route: DumpedRoute, hops = route.hops): DumpedRoute => ({ ...route, hops: hops.map(movedHop) });

  return (entry) => {
    const recorded = readRoute(bytesOf(entry));
    const whole = moved(recorded);
    const rivals = present.get(routeKey(whole)) ?? [];
    const remnant = rivals.find((rival) => isPartOf(rival, whole));
    const hasSource = !remnant || Boolean(sourceOf(remnant)) === Boolean(sourceOf(whole));
    if (remnant?.hops.length === whole.hops.length && hasSource) return 'present';
    // The kernel takes no single hop from an IPv4 route, so a shorter one is ours only if the whole was dropped.
    if (remnant && !isIpv6Route(whole) && !entry.owed && !wasDropped(comparison, entry)) return 'present';

    const among = (twins: string[] = []): DumpedRoute[] => {
      const routes = twins.map((twin) => moved(readRoute(Buffer.from(twin, 'base64'))));
      return rivals.filter((rival) => routes.some((twin) => isPartOf(rival, twin)));
    };
    const [ahead, behind] = [among(entry.twins?.before), among(entry.twins?.after)];
    if (!remnant && rivals.some((rival) => !ahead.includes(rival) && !behind.includes(rival))) return 'present';

    const others = (hostProtocols ??= dumpHostProtocols(comparison.netlink)).get(routeKey(whole)) ?? [];
    const newcomers = others.filter((protocol) => !entry.besideProtocols?.includes(protocol));
    if (!remnant && newcomers.some((protocol) => protocol !== KERNEL_PROTOCOL)) return 'present';

    const held = new Set(remnant && hasSource ? remnant.hops.map(hopKey) : []);
    const lacking = recorded.hops.filter((hop) => !held.has(hopKey(movedHop(hop))));
    const hops = held.size > 0 ? lacking.map((hop) => missingHop(comparison, entry, hop, recorded)) : undefined;
    const usable = recorded.hops.filter(
      (hop) => isUsable(comparison, entry, hop.ifindex) && !isDead(comparison, entry, hop),
    );
    const gained = usable.filter((hop) => lacking.includes(hop));
    const obstacle = obstacleTo(comparison, entry, recorded);
    if (obstacle) return { ...obstacle, hops };
    if (whole.hops.length > 0 && gained.length === 0) return { ...LACKS_FOOTING, hops };
    const place: AddMode = rivals.length + others.length === 0 ? 'exclusive' : ahead.length > 0 ? 'last' : 'first';
    // A link that comes up gets the kernel's route to its subnet again, also where a static one had replaced that.
    const replaces =
      remnant !== undefined || (newcomers.length === others.length && others.length === 1 && rivals.length === 0);
    // A replacement would cost the route the dead hops that it still has.
    const appends = isIpv6Route(whole) && usable.length - gained.length < held.size;
    const send = (takes: (hop: Hop) => boolean): void => {
      if (appends) appendIpv6Hops(comparison.netlink, moved(recorded, gained.filter(takes)));
      else addRoute(comparison.netlink, moved(recorded, usable.filter(takes)), replaces ? 'replace' : place);
      ensure(present, routeKey(whole), () => []).push(moved(recorded, usable.filter(takes)));
    };
    return {
      hops,
      write() {
        try {
          send(() => true);
        } catch (error) {
          // One hop that has lost its way to the gateway must not cost the route its other hops.
          const isReached = (hop: Hop): boolean => !lacking.includes(hop) || !lacksAddress(comparison, hop);
          if (!UNREACHABLE.includes(codeOf(error)) || gained.every(isReached) || !gained.some(isReached)) throw error;
          send(isReached);
        }
      },
    };
  };
}

function wasDeadOn({ recorded }: Comparison, entry: StackEntry, ifindex: number): boolean {
  return deadHopsOf(entry, recorded).some((hop) => hop.ifindex === ifindex);
}

function wasDropped(comparison: Comparison, entry: StackEntry): boolean {
  const { damages } = comparison;
  const hasDied = (ifindex: number): boolean =>
    wasDeadOn(comparison, entry, ifindex) || !comparison.successorOf(ifindex)?.adminUp;
  return dropsWhole(entry, strickenAt(entry, damages), damages, hasDied);
}

/** Its link is down, or it was dead and its link has no address toward the gateway. One such hop has a route refused. */
function isDead(comparison: Comparison, entry: StackEntry, hop: Hop): boolean {
  const link = comparison.successorOf(hop.ifindex);
  if (!link) return false;
  return !link.adminUp || (wasDeadOn(comparison, entry, hop.ifindex) && lacksAddress(comparison, hop));
}

/** No address of its link covers its gateway. */
function lacksAddress(comparison: Comparison, hop: Hop): boolean {
  const [link, gateway] = [comparison.successorOf(hop.ifindex), gatewayOf(hop)];
  if (!gateway || hop.flags & RTNH_F_ONLINK || isLinkLocalIpv6(gateway)) return false;
  return !comparison.addresses.some((address) => address.ifindex === link?.ifindex && covers(address, gateway));
}

function isLinkLocalIpv6(address: Buffer): boolean {
  return address.length === 16 && (address.readUInt16BE() & 0xffc0) === 0xfe80;
}

function missingHop(comparison: Comparison, entry: StackEntry, hop: Hop, route: DumpedRoute): MissingHop {
  const on = comparison.successorOf(hop.ifindex)?.name;
  return { ifindex: hop.ifindex, on, text: describeHop(hop, route), isDead: isDead(comparison, entry, hop) };
}

function obstacleTo(comparison: Comparison, entry: StackEntry, route: DumpedRoute): Missing | undefined {
  const [nexthop, source] = [nexthopIdOf(route), sourceOf(route)];
  if (!entry.on.some((ifindex) => isUsable(comparison, entry, ifindex))) return LACKS_FOOTING;
  if (nexthop !== undefined && !comparison.nexthops.has(nexthop)) return { why: 'its nexthop is missing' };
  const holders = source ? comparison.addresses.filter(({ local }) => local.equals(source)) : [];
  if (holders.length > 0 && holders.every(({ tentative }) => tentative))
    return { why: 'its source address is still tentative' };
  return source && holders.length === 0 && entry.source && comparison.isCutOff(entry.source.ifindex)
    ? LACKS_FOOTING
    : undefined;
}
