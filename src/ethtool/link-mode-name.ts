import { ensure } from '../base/index.js';

export interface LinkMode {
  speedMbps: number;
  lanes: number;
  duplex: 'full' | 'half';
}

/** Every port of a switch lists the same few dozen. */
const parsed = new Map<string, LinkMode | undefined>();

/** What a name such as `100000baseCR4/Full` says. Undefined for the bits that are no speed: `Autoneg`, `Pause`, `RS`. */
export function parseLinkMode(name: string): LinkMode | undefined {
  return ensure(parsed, name, () => parse(name));
}

function parse(name: string): LinkMode | undefined {
  // The lanes are the number before any `_` in the medium: `DR8_2` has 8, and `DR_2` has 1, with a reach of 2 km.
  const [, speed, lanes] = /^(\d+)base[^\d_]*(\d*)/.exec(name) ?? [];
  if (speed === undefined) return undefined;
  return { speedMbps: Number(speed), lanes: Number(lanes) || 1, duplex: name.endsWith('/Half') ? 'half' : 'full' };
}
