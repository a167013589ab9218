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
  /** A speed's link modes are advertised all or none. */
  advertisesWholeGroups?: boolean;
  /** A forced speed is taken from the advertised modes, not from the speed field. */
  forcesByAdvertising?: boolean;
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
      forcesByAdvertising: true,
      cannotForceLanes: true,
      reloadKeepsNetdevs: ['fw_activate'],
    },
  ],
  [
    /^nfp/,
    { splitWaitsFor: 'driver reload', splitRemovesPorts: true, subportsReportCageLanes: true, cannotForceLanes: true },
  ],
  [/^mlx5_core/, { cannotForceLanes: true, unknownVersions: ['255.255.65535', '0.0.0000'] }],
  [/^bnxt_en$/, { reloadKeepsNetdevs: ['driver_reinit', 'fw_activate'] }],
  [/^tun$/, { cannotForceLanes: true }],
  [/^veth$/, { fixedLink: true }],
];

export function quirksOf(driver: string | undefined): Quirks {
  return QUIRKS.find(([pattern]) => pattern.test(driver ?? ''))?.[1] ?? {};
}

export function quirksOfPort(state: Observed, port: Port): Quirks {
  return quirksOf(deviceOf(state, port.cage)?.driver ?? port.kind);
}
