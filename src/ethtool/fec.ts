import type { Netlink } from '../netlink/netlink.js';
import { exactly, setBits } from './bitset.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';

/** The link-mode bit of each. Off is a bit too, not the empty set. */
const BITS = { off: 49, rs: 50, baser: 51, llrs: 74 };

export type FecMode = keyof typeof BITS;

export interface FecChoice {
  /** Some drivers read back what the medium can do here, not what was set. */
  configured: FecMode[];
  auto: boolean;
}

export interface FecState extends FecChoice {
  /** What the link uses now. */
  active?: FecMode;
}

const MODES = Object.keys(BITS) as FecMode[];

export const FEC: Setting<FecState> = defineSetting(operations.fecGet, (reply) => {
  const bits = setBits(reply.get('modes'), 'value');
  return {
    configured: MODES.filter((mode) => bits.includes(BITS[mode])),
    auto: reply.get('auto') ?? false,
    active: MODES.find((mode) => BITS[mode] === reply.get('active')),
  };
});

/** Replaces both. No mode and no auto is EINVAL, although a driver can report just that. */
export function setFec(netlink: Netlink, ifindex: number, { configured, auto }: FecChoice): string[] {
  return writeSetting(netlink, operations.fecSet, ifindex, {
    modes: exactly(configured.map((mode) => BITS[mode])),
    auto,
  });
}
