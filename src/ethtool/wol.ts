import type { Netlink } from '../netlink/netlink.js';
import { bitNumber, exactly, setNames } from './bitset.js';
import { operations } from './operations.js';
import { defineSetting, writeSetting, type Setting } from './setting.js';

/** The letters of the ethtool command, in the order `pumbagsf`. Empty is off. */
export interface WakeOnLan {
  supported: string;
  enabled: string;
}

const LETTERS = [...'pumbagsf'];

/** Reading it needs CAP_NET_ADMIN. */
export const WOL: Setting<WakeOnLan> = defineSetting(operations.wolGet, (reply) => ({
  supported: setNames(reply.get('modes'), 'mask', LETTERS).join(''),
  enabled: setNames(reply.get('modes'), 'value', LETTERS).join(''),
}));

/** Enables exactly these modes. The SecureOn password stays as it is. */
export function setWol(netlink: Netlink, ifindex: number, letters: string): string[] {
  const bits = [...letters].map((letter) => bitNumber(LETTERS, letter, 'wake-on-LAN mode'));
  return writeSetting(netlink, operations.wolSet, ifindex, { modes: exactly(bits) });
}
