import type { Netlink } from '../netlink/netlink.js';
import { type Bitset, bitNumber, exactly, masked, setBits } from './bitset.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';
import { STRING_SETS, stringSet } from './string-sets.js';

/** The lists hold the kernel's names, with those that are no speed (`Autoneg`, `Pause`, `RS`). */
export interface LinkModes {
  autoneg: boolean;
  /** Absent when unknown, which on most hardware is whenever there is no carrier. So are `duplex` and `lanes`. */
  speedMbps?: number;
  duplex?: 'full' | 'half';
  /** Also absent where the driver cannot choose lanes. */
  lanes?: number;
  supported: string[];
  advertised: string[];
  peer: string[];
}

export interface LinkModesChange {
  autoneg?: boolean;
  speedMbps?: number;
  duplex?: 'full' | 'half' | typeof DUPLEX_UNKNOWN;
  /** With autoneg off, leaving it out clears it. */
  lanes?: number;
  /** A map turns modes on or off and leaves the others. A list clears every other bit, `Autoneg` and `Pause` too. */
  advertise?: Record<string, boolean> | string[];
}

export const SPEED_UNKNOWN = 0xffffffff;
export const DUPLEX_UNKNOWN = 0xff;

/** Every link mode that the kernel knows, at the position of its bit. */
export function linkModeNames(netlink: Netlink): string[] {
  return stringSet(netlink, STRING_SETS.linkModes);
}

export const LINK_MODES: Setting<LinkModes> = defineSetting(operations.linkModesGet, (reply, netlink) => {
  // The names are asked for only once a port lists a mode.
  const namesIn = (set: Bitset | undefined, half: 'value' | 'mask'): string[] =>
    setBits(set, half).flatMap((bit) => linkModeNames(netlink)[bit] || []);
  const ours = reply.get('ours');
  const speed = reply.get('speed');
  const duplex = reply.get('duplex');
  return {
    autoneg: reply.get('autoneg') ?? false,
    // Some drivers say 0 for unknown.
    speedMbps: speed === SPEED_UNKNOWN || speed === 0 ? undefined : speed,
    duplex: typeof duplex === 'string' ? duplex : undefined,
    lanes: reply.get('lanes'),
    supported: namesIn(ours, 'mask'),
    advertised: namesIn(ours, 'value'),
    peer: namesIn(reply.get('peer'), 'value'),
  };
});

/** One message. With autoneg on and no `advertise`, the kernel advertises all that fits the speed, lanes and duplex given. */
export function setLinkModes(netlink: Netlink, ifindex: number, change: LinkModesChange): string[] {
  const { autoneg, speedMbps, duplex, lanes, advertise } = change;
  const ours = Array.isArray(advertise)
    ? exactly(advertise.map((name) => bitNumber(linkModeNames(netlink), name, 'link mode')))
    : advertise && masked(linkModeNames(netlink), advertise, 'link mode');
  return writeSetting(netlink, operations.linkModesSet, ifindex, { autoneg, ours, speed: speedMbps, duplex, lanes });
}
