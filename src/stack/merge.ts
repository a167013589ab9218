/** Joins what an earlier run recorded with what stands on the ports now. Pure. */
import { edit } from '../model/index.js';
import type { Draft, Stack, StackedLink, StackEntry, StackLink, State } from '../model/index.js';
import type { Port, PortId } from '../reconcilers/hardware/nodes.js';
import { mtuOf } from '../reconcilers/netdev/mtu.js';
import { isUp } from '../reconcilers/netdev/readings.js';
import { bottomUp } from './foresee/damage.js';

/** The link as it is now, but as it was in whatever a finished run has left different. */
function withOwed(now: StackLink, earlier: StackLink): StackLink {
  const { owed } = earlier;
  if (!owed) return earlier;
  return {
    ...now,
    carrier: now.carrier || earlier.carrier,
    ...(owed.includes('mtu') && { mtu: earlier.mtu }),
    ...(owed.includes('mac') && { mac: earlier.mac }),
    ...(owed.includes('up') && { up: earlier.up }),
  };
}

const canBeReplaced = ({ kind }: StackEntry): boolean => kind === 'route' || kind === 'nexthop';

function keyOf(entry: StackEntry): string {
  return [entry.kind, entry.text, entry.on, canBeReplaced(entry) && entry.message].join(' ');
}

export function mergeStacks(earlier: Stack, now: Stack | undefined): Stack {
  if (!now) return earlier;
  const links = new Map(earlier.links.map((link) => [link.ifindex, link]));
  for (const link of now.links) {
    const twin = links.get(link.ifindex);
    links.set(link.ifindex, twin ? withOwed(link, twin) : { ...link, newer: true });
  }
  const known = new Set(earlier.entries.map(keyOf));
  const newer = now.entries.filter((entry) => !known.has(keyOf(entry))).map((entry) => ({ ...entry, newer: true }));
  return {
    ...earlier,
    links: bottomUp([...links.values()]),
    // Of two that rule each other out, the first is put back.
    entries: [...newer.filter(canBeReplaced), ...earlier.entries, ...newer.filter((entry) => !canBeReplaced(entry))],
  };
}

/** What two finished runs have cost, as if one run had. */
export function joinStacks(earlier: Stack | undefined, later: Stack | undefined): Stack | undefined {
  if (!earlier || !later) return earlier ?? later;
  const links = new Map(later.links.map((link) => [link.ifindex, link]));
  for (const link of earlier.links) {
    const twin = links.get(link.ifindex);
    const owed = [...new Set([...(link.owed ?? []), ...(twin?.owed ?? [])])];
    links.set(link.ifindex, twin && link.owed ? { ...withOwed(twin, link), owed } : link);
  }
  const known = new Set(earlier.entries.map(keyOf));
  const entries = [...earlier.entries, ...later.entries.filter((entry) => !known.has(keyOf(entry)))];
  return { ...earlier, links: bottomUp([...links.values()]), entries };
}

/** The stack of a state, or else the little that its ports' usage tells: their upper devices, one level up. */
export function stackOrOutline(state: State): Stack {
  if (state.stack) return state.stack;
  const linksOf = (port: Port): StackLink[] => {
    const { id, cage, ifindex, name, kind, carrier, usage } = port;
    const both = { up: isUp(port), carrier };
    const uppers = state.stacked.filter((upper) => usage.uppers.includes(upper.name));
    return [
      { ifindex, name, kind, mtu: mtuOf(port), ...both, port: { id, cage, split: state.cages[cage]?.split ?? 1 } },
      ...uppers.map(({ address, ...upper }) => ({ ...upper, ...both, mac: address, lower: ifindex })),
    ];
  };
  const used = Object.values(state.ports).filter(
    ({ usage }) => usage.uppers.length + usage.addresses.length + (usage.routes?.length ?? 0) > 0,
  );
  return { links: used.flatMap(linksOf), entries: [], outline: true };
}

/** Says whether the addresses, nexthops and routes that a finished run has cost may be replayed. */
export function withConsent(stack: Stack, given: boolean): Stack {
  // Consent outlasts a rollback that was killed.
  const needsIt = ({ owed, kind, noUndo, withheld }: StackEntry): boolean =>
    owed === true && !noUndo && withheld !== false && (kind === 'address' || kind === 'nexthop' || kind === 'route');
  return { ...stack, entries: stack.entries.map((each) => (needsIt(each) ? { ...each, withheld: !given } : each)) };
}

/**
 * For a rollback. A port that is down can hold IPv6 addresses and neighbours, and loses them when it is raised and shut
 * again. A run that only raises a port records nothing, so they look newer than the run.
 */
export function keepingWhileDown(stack: Stack): Stack {
  const mayStay = ({ kind, newer, noUndo }: StackEntry): boolean =>
    newer === true && !noUndo && (kind === 'address' || kind === 'neighbour');
  return { ...stack, entries: stack.entries.map((each) => (mayStay(each) ? { ...each, staysWhileDown: true } : each)) };
}

/** Those of these ports whose routes a run that recorded no stack has listed. */
export function withListedRoutes({ ports }: State, ids: readonly PortId[]): PortId[] {
  return ids.filter((id) => ports[id]?.usage.routes?.length);
}

/** For a run that continues one that died: what stood on the ports before that one disturbed them. */
export function inheritStack(before: Draft, past: State, disrupted: readonly PortId[]): void {
  for (const id of disrupted) {
    const [port, usage] = [before.ports[id], past.ports[id]?.usage];
    if (port && usage) edit(before, port).usage = usage;
  }
  edit(before).stack = mergeStacks(stackOrOutline(past), before.stack);
  edit(before).stacked = joinStacked(past, before);
}

export function joinStacked(past: State, later: State): StackedLink[] {
  const known = new Set(past.stacked.map(({ ifindex }) => ifindex));
  return [...past.stacked, ...later.stacked.filter(({ ifindex }) => !known.has(ifindex))];
}

/** The masters and upper devices of the state's ports. */
export function stackedOnPorts({ ports, stacked }: State): StackedLink[] {
  const names = new Set(Object.values(ports).flatMap(({ usage }) => [usage.master, ...usage.uppers]));
  return stacked.filter(({ name }) => names.has(name));
}
