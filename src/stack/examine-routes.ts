/** Tells a route that the kernel has dropped or cut down from one that another program has replaced. */
import type { StackEntry } from '../model/stack.js';
import type { AddMode } from '../rtnetlink/replay/message.js';
import {
  addRoute,
  type DumpedRoute,
  dumpHostProtocols,
  dumpStaticRoutes,
  hopKey,
  isIpv6Route,
  KERNEL_PROTOCOL,
  nexthopIdOf,
  readRoute,
  routeKey,
  routeMessage,
  sourceOf,
  withoutSource,
} from '../rtnetlink/replay/routes.js';
import type { Comparison } from './comparison.js';
import { dropsWhole, strickenAt } from './impacts.js';
import { bytesOf, type Examiner, isUsable, LACKS_FOOTING, type Missing } from './verdict.js';

/** Whether `part` is `whole`, less any hops and any source address that the kernel has taken from it. */
function isPartOf(part: DumpedRoute, whole: DumpedRoute): boolean {
  const rest = (route: DumpedRoute): Buffer =>
    routeMessage({ ...(sourceOf(part) || !isIpv6Route(part) ? route : withoutSource(route)), hops: [] });
  const hops = whole.hops.map(hopKey);
  return rest(part).equals(rest(whole)) && part.hops.every((hop) => hops.includes(hopKey(hop)));
}

export function routeExaminer(comparison: Comparison): Examiner {
  comparison.lookAtAddresses();
  const present = new Map<string, DumpedRoute[]>();
  const note = (route: DumpedRoute): unknown =>
    present.get(routeKey(route))?.push(route) ?? present.set(routeKey(route), [route]);
  dumpStaticRoutes(comparison.netlink).forEach(note);
  let hostProtocols: Map<string, number[]> | undefined;
  const moved = (route: DumpedRoute, keep: (ifindex: number) => boolean = () => true): DumpedRoute => ({
    ...route,
    hops: route.hops
      .filter(({ ifindex }) => keep(ifindex))
      .map((hop) => ({ ...hop, ifindex: comparison.successorOf(hop.ifindex)?.ifindex ?? 0 })),
  });

  return (entry) => {
    const recorded = readRoute(bytesOf(entry));
    const whole = moved(recorded);
    const rivals = present.get(routeKey(whole)) ?? [];
    const remnant = rivals.find((rival) => isPartOf(rival, whole));
    const hasSource = !remnant || Boolean(sourceOf(remnant)) === Boolean(sourceOf(whole));
    if (remnant?.hops.length === whole.hops.length && hasSource) return 'present';
    // The kernel takes no single hop from an IPv4 route, so a shorter one is ours only if the whole was dropped.
    const { impacts } = comparison;
    if (remnant && !isIpv6Route(whole) && !entry.owed && !dropsWhole(entry, strickenAt(entry, impacts), impacts))
      return 'present';

    const among = (twins: string[] = []): DumpedRoute[] => {
      const routes = twins.map((twin) => moved(readRoute(Buffer.from(twin, 'base64'))));
      return rivals.filter((rival) => routes.some((twin) => isPartOf(rival, twin)));
    };
    const [ahead, behind] = [among(entry.twins?.before), among(entry.twins?.after)];
    if (!remnant && rivals.some((rival) => !ahead.includes(rival) && !behind.includes(rival))) return 'present';

    const others = (hostProtocols ??= dumpHostProtocols(comparison.netlink)).get(routeKey(whole)) ?? [];
    const newcomers = others.filter((protocol) => !entry.besideProtocols?.includes(protocol));
    if (!remnant && newcomers.some((protocol) => protocol !== KERNEL_PROTOCOL)) return 'present';

    const obstacle = obstacleTo(comparison, entry, recorded);
    if (obstacle) return obstacle;
    const possible = moved(recorded, (ifindex) => isUsable(comparison, entry, ifindex));
    if (whole.hops.length > 0 && possible.hops.length <= (remnant && hasSource ? remnant.hops.length : 0))
      return LACKS_FOOTING;
    const place: AddMode = rivals.length + others.length === 0 ? 'exclusive' : ahead.length > 0 ? 'last' : 'first';
    // A link that comes up gets the kernel's route to its subnet again, also where a static one had replaced that.
    const replaces =
      remnant !== undefined || (newcomers.length === others.length && others.length === 1 && rivals.length === 0);
    return {
      write() {
        addRoute(comparison.netlink, possible, replaces ? 'replace' : place);
        note(possible);
      },
    };
  };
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
