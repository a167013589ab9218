/** Every difference between drivers that no reply reveals. */
import { ensure } from '../../base/index.js';
import type { State } from '../../model/index.js';
import type { Port } from './nodes.js';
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
  /** The settings whose change drops carrier. One inner key, as in `features.rx-all`, beats its setting in the next list. */
  flapsFor?: string[];
  /** The settings whose change is known not to. Any that neither list has "may flap". */
  keepsCarrierFor?: string[] | 'all';
  /** A pause write restarts the link if, and only if, it leaves pause autoneg on. */
  restartsToNegotiatePause?: boolean;
  /** No write changes another setting of the port, so the port need not be read around each one. */
  settingsAreIndependent?: boolean;
  /** The MTU moves the ring sizes or their limits, so the rings are set after it. */
  ringsFollowMtu?: boolean;
  /** A ring size is rounded to a multiple of up to this many descriptors, where that is more than usual. */
  ringGrain?: number;
  /** With pause autoneg on, rx and tx read back as they were set. Most drivers show what was negotiated instead. */
  reportsPauseAsSet?: boolean;
  /** Pause autoneg only tells whether the link has negotiated, and rx and tx always show the outcome. */
  pauseFollowsLink?: boolean;
  /** It sizes the jumbo ring from the receive ring, whatever is written. */
  derivesJumboRing?: boolean;
  /** Its QoS starts from, and is limited as, one of the tables in `reconcilers/qos/spectrum.ts`. */
  qos?: 'spectrum-1' | 'spectrum-2';
  /** The bytes of the unit in which the chip counts headroom. */
  cellSize?: number;
  /** A write of DCB closes the netdev and opens it again. */
  reopensForDcb?: boolean;
  /** It takes `dcb.pfc.delay` for a cable length in metres, and ignores 0 and anything above this. */
  longestCable?: number;
  /** Its speed is only a stored number, which may never have been set. */
  onlyStoresSpeed?: boolean;
  cannotForceLanes?: boolean;
  cannotNegotiatePause?: boolean;
  /** It reports a speed, and refuses every link write. */
  fixedLink?: boolean;
  /** Netdevs are recreated by a reload unless its action is listed here. */
  reloadKeepsNetdevs?: string[];
  /** Either reload action resets the chip, and so activates a pending image. */
  anyReloadActivates?: boolean;
  /** From Linux `since`, it does not start on firmware whose version, after the chip's number, is below `release`. */
  oldestFirmware?: { since: string; release: string };
  /** Before this Linux release, a port cannot join a bond or bridge that has upper devices. */
  joinsStackedMasterSince?: string;
  /** It refuses every pause write while priority flow control is on. */
  pfcExcludesPause?: boolean;
  /** Versions that stand for a failed query. */
  unknownVersions?: string[];
}

const QOS = ['dcb.pfc', 'dcb.ets', 'dcb.app', 'dcb.maxrate', 'dcb.buffer', 'shared-buffer'];

const spectrum: Quirks = {
  splitTakesNeighbour: true,
  anyReloadActivates: true,
  cannotNegotiatePause: true,
  settingsAreIndependent: true,
  flapsFor: ['features.loopback'],
  keepsCarrierFor: ['mtu', 'pause', 'features', 'module.power', ...QOS],
  joinsStackedMasterSince: '6.6',
  pfcExcludesPause: true,
  qos: 'spectrum-2',
  cellSize: 144,
};
/** The module names its minimum, but the units' sandbox hides the modules. Spectrum-4 has none. */
const oldestFirmware = { since: '5.17', release: '2010.1006' };

const e1000 = (restartingFeatures: string[]): Quirks => ({
  flapsFor: ['mtu', ...restartingFeatures.map((name) => `features.${name}`)],
  keepsCarrierFor: ['coalesce', 'features', 'private-flags', 'wol'],
  restartsToNegotiatePause: true,
});

/** Matched against the driver's name, or the link kind of a virtual netdev. The first match wins. */
const QUIRKS: [RegExp, Quirks][] = [
  [/^mlxsw_spectrum$/, { ...spectrum, oldestFirmware, qos: 'spectrum-1', cellSize: 96 }],
  [/^mlxsw_spectrum[23]$/, { ...spectrum, oldestFirmware, advertisesWholeGroups: true }],
  [/^mlxsw_spectrum\d/, { ...spectrum, advertisesWholeGroups: true, cellSize: 192 }],
  [
    /^ice$/,
    {
      splitWaitsFor: 'reboot',
      splitCountsCard: true,
      onlyPicksSpeeds: true,
      flapsFor: ['mtu'],
      keepsCarrierFor: ['coalesce', 'wol'],
      reportsPauseAsSet: true,
      cannotForceLanes: true,
      pfcExcludesPause: true,
      reopensForDcb: true,
      reloadKeepsNetdevs: ['fw_activate'],
    },
  ],
  [/^i40e$/, { onlyPicksSpeeds: true, flapsFor: ['mtu', 'pause'], pauseFollowsLink: true, cannotForceLanes: true }],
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
    {
      cannotForceLanes: true,
      advertisesWholeGroups: true,
      reportsPauseAsSet: true,
      longestCable: 999,
      unknownVersions: ['255.255.65535', '0.0.0000'],
    },
  ],
  [
    /^bnxt_en$/,
    {
      advertisesWholeGroups: true,
      flapsFor: ['mtu'],
      ringsFollowMtu: true,
      derivesJumboRing: true,
      reportsPauseAsSet: true,
      reloadKeepsNetdevs: ['driver_reinit', 'fw_activate'],
    },
  ],
  // These use phylink, as every DSA user port does.
  [/^(dsa|mvneta|mvpp2|mtk_soc_eth|st_gmac)$/, { reportsPauseAsSet: true }],
  [/^e1000$/, e1000(['rx-checksum', 'rx-all'])],
  [/^e1000e$/, e1000(['rx-checksum', 'rx-all', 'rx-fcs', 'rx-hashing', 'rx-vlan-hw-parse', 'tx-vlan-hw-insert'])],
  [/^8139cp$/, { flapsFor: ['mtu'], keepsCarrierFor: ['features', 'wol'] }],
  [
    /^vmxnet3$/,
    {
      fixedLink: true,
      ringsFollowMtu: true,
      ringGrain: 256,
      flapsFor: ['mtu'],
      keepsCarrierFor: ['coalesce', 'features', 'wol'],
    },
  ],
  [/^virtio_net$/, { onlyStoresSpeed: true, cannotForceLanes: true, keepsCarrierFor: 'all' }],
  [/^netdevsim$/, { cannotNegotiatePause: true, keepsCarrierFor: 'all' }],
  [/^tun$/, { cannotForceLanes: true, onlyStoresSpeed: true, settingsAreIndependent: true, keepsCarrierFor: 'all' }],
  [/^veth$/, { fixedLink: true, settingsAreIndependent: true, keepsCarrierFor: ['mtu', 'features'] }],
  [/^dummy$/, { settingsAreIndependent: true, keepsCarrierFor: 'all' }],
];

const byDriver = new Map<string | undefined, Quirks>();

export function quirksOf(driver: string | undefined): Quirks {
  return ensure(byDriver, driver, () => QUIRKS.find(([pattern]) => pattern.test(driver ?? ''))?.[1] ?? {});
}

export function driverOf(state: State, port: Port): string | undefined {
  return deviceOf(state, port.cage)?.driver ?? port.driver ?? port.kind;
}

export function quirksOfPort(state: State, port: Port): Quirks {
  return quirksOf(port.kind === 'dsa' ? port.kind : driverOf(state, port));
}
