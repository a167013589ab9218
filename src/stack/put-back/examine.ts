/** Compares recorded entries with the kernel, one kind at a time, and says how each missing one can be put back. */
import type { EntryKind, StackEntry, StackHop } from '../../model/index.js';
import { addAddress } from '../../rtnetlink/replay/addresses.js';
import type { AddMode } from '../../rtnetlink/replay/message.js';
import { addNeighbour, dumpStaticFdb, dumpStaticNeighbours } from '../../rtnetlink/replay/neighbours.js';
import { addNexthop, type DumpedNexthop, readNexthop } from '../../rtnetlink/replay/nexthops.js';
import { strickenAt } from '../foresee/damage.js';
import { entriesOfForeignUpper, readAttachments } from '../read/attachments.js';
import { findForeignUppers } from '../read/other-namespaces.js';
import type { Comparison } from './comparison.js';
import { routeExaminer } from './examine-routes.js';
import { bytesOf, type Examiner, isUsable, LACKS_FOOTING, type Missing } from './verdict.js';

/** For the entries that stand on one link, and are known there by their text. */
function onLinkExaminer(
  comparison: Comparison,
  found: { ifindex: number; text: string }[],
  add: typeof addAddress,
): Examiner {
  const present = new Set(found.map(({ ifindex, text }) => `${ifindex} ${text}`));
  return (entry) => {
    const [recorded = 0] = entry.on;
    const link = comparison.successorOf(recorded);
    if (link && present.has(`${link.ifindex} ${entry.text}`)) return 'present';
    // An IPv4 address needs only that its link exists.
    const needsFooting = entry.kind !== 'address' || entry.lostBy === 'down';
    if (!link || (needsFooting && !isUsable(comparison, entry, recorded))) return LACKS_FOOTING;
    return { write: () => add(comparison.netlink, bytesOf(entry), link.ifindex) };
  };
}

/** A bridge has an address on one port only, so one that is on another port by now was moved there. */
function fdbExaminer(comparison: Comparison): Examiner {
  const found = dumpStaticFdb(comparison.netlink);
  const present = new Set(found.map(({ ifindex, bridgeIfindex, text }) => `${bridgeIfindex ?? ifindex} ${text}`));
  return (entry) => {
    const link = comparison.successorOf(entry.on[0] ?? 0);
    if (!link) return LACKS_FOOTING;
    if ([link.ifindex, link.masterIfindex].some((holder) => present.has(`${holder} ${entry.text}`))) return 'present';
    return { write: () => addNeighbour(comparison.netlink, bytesOf(entry), link.ifindex) };
  };
}

/** The kernel takes a lost nexthop out of its groups, and deletes a group with its last member. */
function nexthopExaminer(comparison: Comparison): Examiner {
  comparison.lookAtNexthops();
  const add = (message: Buffer, parts: Pick<DumpedNexthop, 'ifindex' | 'members'>, mode: AddMode): Missing => ({
    write() {
      addNexthop(comparison.netlink, message, parts, mode);
      comparison.nexthops.set(readNexthop(message).id, { ...readNexthop(message), ...parts });
    },
  });
  const linkOf = new Map(
    comparison.stack.entries.flatMap(({ kind, text, on }) => (kind === 'nexthop' ? [[text, on[0]] as const] : [])),
  );
  const hopOf = (member: number, group: StackEntry): StackHop => ({
    ifindex: linkOf.get(String(member)) ?? strickenAt(group, comparison.damages)[0] ?? 0,
    text: `${member} of nexthop ${group.text}`,
  });
  return (entry) => {
    const { message, id, ifindex = 0, members } = readNexthop(bytesOf(entry));
    const now = comparison.nexthops.get(id);
    if (!members) {
      const link = comparison.successorOf(ifindex);
      if (now) return 'present';
      if (!link || !isUsable(comparison, entry, ifindex)) return LACKS_FOOTING;
      return link.carrier ? add(message, { ifindex: link.ifindex }, 'exclusive') : { why: 'it has no carrier' };
    }
    const held = now ? now.members : [];
    if (!held?.every((member) => members.includes(member)) || held.length === members.length) return 'present';
    const available = members.filter((member) => comparison.nexthops.has(member));
    const hops = now && members.filter((member) => !held.includes(member)).map((member) => hopOf(member, entry));
    if (available.length > held.length)
      return { ...add(message, { members: available }, now ? 'replace' : 'exclusive'), hops };
    const hasFooting = entry.on.every((each) => isUsable(comparison, entry, each));
    return { ...(hasFooting ? { why: 'a member is missing' } : LACKS_FOOTING), hops };
  };
}

function namedExaminer(comparison: Comparison, found: StackEntry[]): Examiner {
  const keyOf = ({ kind, key, text }: StackEntry, ifindex?: number): string => `${ifindex} ${kind} ${key ?? text}`;
  const present = new Set(found.map((entry) => keyOf(entry, entry.on[0])));
  return (entry) => {
    const link = comparison.successorOf(entry.on[0] ?? 0);
    return link && present.has(keyOf(entry, link.ifindex)) ? 'present' : { natural: !link };
  };
}

/** Reads the kernel's present entries of that kind. */
export function examinerOf(kind: EntryKind, comparison: Comparison): Examiner {
  switch (kind) {
    case 'address':
      comparison.lookAtAddresses();
      return onLinkExaminer(comparison, comparison.addresses, addAddress);
    case 'nexthop':
      return nexthopExaminer(comparison);
    case 'route':
      return routeExaminer(comparison);
    case 'neighbour':
      return onLinkExaminer(comparison, dumpStaticNeighbours(comparison.netlink), addNeighbour);
    case 'FDB entry':
      return fdbExaminer(comparison);
    case 'upper device':
    case 'MTU':
      return namedExaminer(comparison, findForeignUppers(comparison.netlink).uppers.flatMap(entriesOfForeignUpper));
    case 'routing':
      // The routes of another namespace cannot be read from here.
      return () => ({});
    default:
      return namedExaminer(comparison, readAttachments(comparison.netlink));
  }
}
