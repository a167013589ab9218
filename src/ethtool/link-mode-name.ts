export interface LinkMode {
  speedMbps: number;
  lanes: number;
  duplex: 'full' | 'half';
}

/** What a name such as `100000baseCR4/Full` says. Undefined for the bits that are no speed: `Autoneg`, `Pause`, `RS`. */
export function parseLinkMode(name: string): LinkMode | undefined {
  // The lanes are the first number in the medium: `DR8_2` has 8, and `T1S_P2MP` has 1.
  const [, speed, lanes] = /^(\d+)base\D*(\d*)/.exec(name) ?? [];
  if (speed === undefined) return undefined;
  return { speedMbps: Number(speed), lanes: Number(lanes) || 1, duplex: name.endsWith('/Half') ? 'half' : 'full' };
}
