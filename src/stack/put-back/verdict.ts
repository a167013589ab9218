/** What comparing one recorded entry with the kernel can show. */
import type { StackEntry, StackHop } from '../../model/index.js';
import type { Comparison } from './comparison.js';

export interface MissingHop extends StackHop {
  /** The kernel would have kept it and used it again later, but refuses to be sent it now. */
  isDead?: boolean;
}

export interface Missing {
  /** Puts it back, or as many of its paths as can be. Absent where nothing can be done now. */
  write?: () => void;
  why?: string;
  /** Its netdev is gone, down or too small, so the loss follows from what the ports are now. */
  natural?: boolean;
  /** It is there, and lacks only these. */
  hops?: MissingHop[];
}

/** An entry that another program has replaced counts as present. */
export type Verdict = 'present' | Missing;
export type Examiner = (entry: StackEntry) => Verdict;

export const LACKS_FOOTING: Missing = { natural: true };

export function bytesOf({ message = '' }: StackEntry): Buffer {
  return Buffer.from(message, 'base64');
}

/** Whether the netdev that was recorded with this ifindex can carry the entry again. */
export function isUsable(comparison: Comparison, entry: StackEntry, ifindex: number): boolean {
  const { kind, minMtu = 0, lostBy, newer, staysWhileDown } = entry;
  const link = comparison.successorOf(ifindex);
  if (!link || link.mtu < minMtu) return false;
  if ((kind === 'route' || kind === 'nexthop') && !link.adminUp) return false;
  if (!staysWhileDown && (comparison.isCutOff(ifindex) || (newer && !link.adminUp))) return false;
  // A neighbour can be added to a dark link.
  return lostBy !== 'carrier' || kind === 'neighbour' || link.carrier || comparison.isTraining(ifindex);
}
