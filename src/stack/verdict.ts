/** What comparing one recorded entry with the kernel can show. */
import type { StackEntry } from '../model/stack.js';
import type { Comparison } from './comparison.js';

export interface Missing {
  /** Puts it back, or as many of its paths as can be. Absent where nothing can be done now. */
  write?: () => void;
  why?: string;
  /** Its netdev is gone, down or too small, so the loss follows from what the ports are now. */
  natural?: boolean;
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
  const { minMtu = 0, lostBy, newer, staysWhileDown } = entry;
  const link = comparison.successorOf(ifindex);
  if (!link || link.mtu < minMtu) return false;
  if (!staysWhileDown && (comparison.isCutOff(ifindex) || (newer && !link.adminUp))) return false;
  return lostBy !== 'carrier' || link.carrier || comparison.isTraining(ifindex);
}
