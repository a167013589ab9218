/** Each driver numbers its private flags in its own way, so they travel by name. */
import type { Netlink } from '../netlink/netlink.js';
import { maskedByName, namedBits } from './bitset.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';

const VERBOSE_BITSETS = 0;

export const PRIVATE_FLAGS: Setting<Record<string, boolean>> = defineSetting(
  operations.privateFlagsGet,
  (reply) => namedBits(reply.require('flags')),
  VERBOSE_BITSETS,
);

/** Other flags stay as they are. */
export function setPrivateFlags(netlink: Netlink, ifindex: number, changes: Record<string, boolean>): string[] {
  return writeSetting(netlink, operations.privateFlagsSet, ifindex, { flags: maskedByName(changes) });
}
