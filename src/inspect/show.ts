/** The state as `show --json` and the library give it. Unlike `State`, its shape is promised. */
import { readingOf, recordsOf, type State } from '../model/index.js';
import { pendingVersions } from '../reconcilers/firmware/firmware-status.js';
import { lostCageFindings } from '../reconcilers/firmware/recovery.js';
import { lostRecord } from '../reconcilers/hardware/lost-cages.js';
import type { Device, Port } from '../reconcilers/hardware/nodes.js';
import { factsOf } from '../reconcilers/hardware/port-facts.js';
import { deviceOf, labelOf, nameOf, sortedById } from '../reconcilers/hardware/topology.js';
import { fec } from '../reconcilers/link/fec.js';
import { forcedNow } from '../reconcilers/link/link-intent.js';
import { NO_SPEED } from '../reconcilers/link/link-modes.js';
import { link } from '../reconcilers/link/link.js';
import { modulePower } from '../reconcilers/link/module-power.js';
import { description } from '../reconcilers/netdev/description.js';
import { mtu } from '../reconcilers/netdev/mtu.js';
import { isUp } from '../reconcilers/netdev/readings.js';
import { SPLIT } from '../reconcilers/split/layout.js';
import type { SplitRecord } from '../reconcilers/split/split-record.js';
import { splitQuirks } from '../reconcilers/split/waiting-split.js';

export interface ShownPort {
  /** `pci/0000:03:00.0/p1s0`, or `netdev:eth0` for a port without devlink. */
  id: string;
  name: string;
  altnames: string[];
  device?: string;
  /** `p1s0`. */
  label?: string;
  /** What `match` goes by. A virtual netdev's driver is its kind, and `mac` is the permanent address. */
  driver?: string;
  bus?: string;
  mac?: string;
  /** How many ports its cage has. */
  split: number;
  admin: 'up' | 'down';
  carrier: boolean;
  /** Why it has no carrier, in ethtool's words. */
  reason?: string;
  /** Mb/s: what the link runs at, or on a dark port what was last forced. */
  speed?: number;
  /** `speed` is from portstate's record, since the kernel cannot tell. */
  unverified: boolean;
  lanes?: number;
  autoneg?: boolean;
  /** The FEC that the link uses now. */
  fec?: 'off' | 'rs' | 'baser' | 'llrs';
  mtu?: number;
  description: string;
  power?: 'high' | 'auto';
  master?: string;
}

export interface ShownDevice {
  handle: string;
  driver: string;
  serial?: string;
  /** `pending` holds what the next activation changes. */
  versions: Record<'fixed' | 'running' | 'stored' | 'pending', Record<string, string>>;
  /** Why the versions could not be read. */
  error?: string;
  /** Its last reload took it down and could not start it again. */
  reloadFailed?: true;
}

export interface ShownState {
  ports: ShownPort[];
  /** Cages that have no port because of a neighbour's split. */
  absent: { id: string; name: string; by: string }[];
  /** Cages whose ports the driver failed to make again. One that is `back` still lacks its earlier settings. */
  lost?: { id: string; name: string; back: boolean; message: string }[];
  /** Splits that were requested, and show no result `until` a reboot or a driver reload. */
  waiting: { id: string; name: string; split: number; until: string }[];
  devices: ShownDevice[];
}

export function shownPort(state: State, port: Port): ShownPort {
  const [cage, reading] = [state.cages[port.cage], readingOf(port, link.key)];
  const forced = reading && reading.speed === undefined ? forcedNow({ state, port, reading }) : undefined;
  const recorded = forced && forced.speed > NO_SPEED ? forced : undefined;
  const { driver, bus } = cage ? factsOf(state, cage) : {};
  return {
    id: port.id,
    name: port.name,
    altnames: port.altnames,
    device: deviceOf(state, port.id)?.id,
    label: labelOf(state, port),
    driver,
    bus,
    mac: port.hardware?.permanentAddress,
    split: cage?.split ?? 1,
    admin: isUp(port) ? 'up' : 'down',
    carrier: port.carrier,
    reason: port.downReason,
    speed: reading?.speed ?? recorded?.speed,
    unverified: recorded !== undefined,
    lanes: reading?.lanes ?? recorded?.lanes,
    autoneg: reading?.autoneg,
    fec: port.carrier ? readingOf(port, fec.key)?.active : undefined,
    mtu: readingOf(port, mtu.key)?.bytes,
    description: readingOf(port, description.key) ?? '',
    power: readingOf(cage, modulePower.key)?.policy,
    master: port.usage.master,
  };
}

function shownDevice(state: State, device: Device): ShownDevice {
  const { id, driver, serial, versions, infoError } = device;
  return {
    handle: id,
    driver,
    serial,
    versions: { ...versions, pending: pendingVersions(state, device) },
    error: infoError,
    ...(device.reloadFailed && { reloadFailed: true }),
  };
}

function lostCages(state: State): NonNullable<ShownState['lost']> {
  const findings = lostCageFindings(state);
  const waiting = 'back after being lost, without the earlier settings; `portstate apply` puts them back';
  return sortedById(state.cages).flatMap(({ id }) => {
    const finding = findings.find(({ units }) => units.includes(id));
    const name = finding?.name ?? nameOf(state, id);
    return lostRecord(state, id) ? { id, name, back: !finding, message: finding?.message ?? waiting } : [];
  });
}

export function shownState(state: State): ShownState {
  const lost = lostCages(state);
  return {
    ...(lost.length > 0 && { lost }),
    ports: sortedById(state.ports).map((port) => shownPort(state, port)),
    absent: sortedById(state.cages).flatMap(({ id, removedBy }) =>
      removedBy ? { id, name: nameOf(state, id), by: nameOf(state, removedBy) } : [],
    ),
    waiting: recordsOf<SplitRecord>(state, SPLIT).flatMap(([id, { requested }]) => {
      const until = splitQuirks(state, id).splitWaitsFor;
      return requested && until ? { id, name: nameOf(state, id), split: requested.count, until } : [];
    }),
    devices: sortedById(state.devices).map((device) => shownDevice(state, device)),
  };
}
