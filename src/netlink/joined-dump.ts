/**
 * Reads a list that other programs may be changing. The kernel sends a dump in batches, and mostly finds its place again
 * by counting. So an entry that comes or goes between two batches makes it repeat or skip another, at their border.
 */
import { unless } from './error.js';
import type { Message, Request } from './message.js';
import type { Netlink } from './netlink.js';

/** Two are enough, unless entries keep coming or the kernel skips a long stretch. */
const MOST_PASSES = 4;

export interface Listing<Item, Reply = Message> {
  /** What is of interest in one reply. Changes to the rest cost no further pass. */
  read: (reply: Reply) => Item[];
  /** Equal for two readings of the same entry. */
  keyOf: (item: Item) => string | number;
  /** The kernel marks this dump as interrupted whenever it may have skipped something. */
  marksSkips?: boolean;
  /** Asks for an entry that the last pass did not show. Without this, such an entry counts as present. */
  recheck?: (item: Item) => Item | undefined;
}

/**
 * The entries that were there throughout, once each, and perhaps some that came or went meanwhile. A dump that may have
 * skipped one is joined with further passes, whose borders lie elsewhere. It never fails because the list changes.
 */
export function dumpJoined<Item>(netlink: Netlink, request: Request, listing: Listing<Item>): Item[] {
  const { read, keyOf, marksSkips, recheck = (item) => item } = listing;
  const seen = new Map<string | number, Item>();
  let pass = netlink.dumpOnce(request);
  for (let count = 1; ; count++) {
    const items = pass.replies.flatMap((reply) => read(reply));
    if (!pass.interrupted && (marksSkips || pass.inOneBatch)) return items;
    const latest = new Map(items.map((item) => [keyOf(item), item]));
    const known = seen.size;
    for (const [key, item] of latest) seen.set(key, item);
    if (count === MOST_PASSES || (count > 1 && seen.size === known)) {
      const missed = [...seen].flatMap(([key, item]) => (latest.has(key) ? [] : (recheck(item) ?? [])));
      return [...latest.values(), ...missed];
    }
    // A message can be too large for the short batch.
    const shifted = pass.startedShort ? undefined : unless('EMSGSIZE', () => netlink.dumpOnNewSocket(request));
    pass = shifted ?? netlink.dumpOnce(request);
  }
}
