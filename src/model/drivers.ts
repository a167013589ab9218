/** Every difference between drivers that no reply reveals. */
import type { Observed, Port } from './observed.js';
import { deviceOf } from './topology.js';

export interface Quirks {
  /** A wide split takes the devlink indexes, and so the ports, of the paired cage. */
  splitTakesNeighbour?: boolean;
  /** A split shows no result until this happens, and has no safe undo. */
  splitWaitsFor?: 'reboot' | 'driver reload';
  /** The split count is the number of ports on the whole card. */
  splitCountsCard?: boolean;
  /** The cage's ports vanish as soon as a waiting split is requested. */
  splitRemovesPorts?: boolean;
  /** Each subport reports the lanes of the whole cage. */
  subportsReportCageLanes?: boolean;
  /** The link modes of one speed and lane count are advertised as one, and may read back under other names. */
  advertisesWholeGroups?: boolean;
  /**
   * Its one link setting is the set of speeds, which it takes from the advertised modes and shows there.
   * Autoneg only tells whether a negotiation has completed, so it reads off on optics and without carrier.
   */
  onlyPicksSpeeds?: boolean;
  /** It ignores the advertised modes of a write. */
  cannotLimitAdvertising?: boolean;
  /** It refuses link writes while the port is up. */
  linkNeedsPortDown?: boolean;
  mtuFlaps?: boolean;
  cannotForceLanes?: boolean;
  cannotNegotiatePause?: boolean;
  /** It reports a speed, and refuses every link write. */
  fixedLink?: boolean;
  /** Netdevs are recreated by a reload unless its action is listed here. */
  reloadKeepsNetdevs?: string[];
  /** Either reload action resets the chip, and so activates a pending image. */
  anyReloadActivates?: boolean;
  /** Versions that stand for a failed query. */
  unknownVersions?: string[];
}

const spectrum: Quirks = { splitTakesNeighbour: true, anyReloadActivates: true, cannotNegotiatePause: true };

/** Matched against the driver's name, or the link kind of a virtual netdev. The first match wins. */
const QUIRKS: [RegExp, Quirks][] = [
  [/^mlxsw_spectrum$/, spectrum],
  [/^mlxsw_spectrum\d/, { ...spectrum, advertisesWholeGroups: true }],
  [
    /^ice$/,
    {
      splitWaitsFor: 'reboot',
      splitCountsCard: true,
      onlyPicksSpeeds: true,
      mtuFlaps: true,
      cannotForceLanes: true,
      reloadKeepsNetdevs: ['fw_activate'],
    },
  ],
  [
    /^nfp/,
    {
      splitWaitsFor: 'driver reload',
      splitRemovesPorts: true,
      subportsReportCageLanes: true,
      cannotForceLanes: true,
      cannotLimitAdvertising: true,
      linkNeedsPortDown: true,
    },
  ],
  [
    /^mlx5_core/,
    { cannotForceLanes: true, advertisesWholeGroups: true, unknownVersions: ['255.255.65535', '0.0.0000'] },
  ],
  [/^bnxt_en$/, { advertisesWholeGroups: true, mtuFlaps: true, reloadKeepsNetdevs: ['driver_reinit', 'fw_activate'] }],
  [/^tun$/, { cannotForceLanes: true }],
  [/^veth$/, { fixedLink: true }],
];

const byDriver = new Map<string | undefined, Quirks>();

export function quirksOf(driver: string | undefined): Quirks {
  let quirks = byDriver.get(driver);
  if (!quirks) byDriver.set(driver, (quirks = QUIRKS.find(([pattern]) => pattern.test(driver ?? ''))?.[1] ?? {}));
  return quirks;
}

export function quirksOfPort(state: Observed, port: Port): Quirks {
  return quirksOf(deviceOf(state, port.cage)?.driver ?? port.kind);
}
