/** Joins the link dump and devlink into devices, cages and ports, with none of their settings yet. */
import { existsSync } from 'node:fs';
import { compareNatural, messageOf, pick } from '../../base/index.js';
import { dumpDevices, getDeviceInfo } from '../../devlink/devices.js';
import { type DevlinkPort, dumpPorts } from '../../devlink/ports.js';
import { getDriverInfo } from '../../ethtool/ioctls.js';
import { edit } from '../../model/index.js';
import type { Discovery, Draft, Editable, ReadSource, StackedLink } from '../../model/index.js';
import { unless } from '../../netlink/error.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Link } from '../../rtnetlink/links.js';
import { inferRemovedCages } from '../split/layout.js';
import { quirksOf } from './drivers.js';
import type { Cage, Device, Hardware, Port } from './nodes.js';
import { cageLabel, portIdOf } from './topology.js';
import { readUsage } from './usage.js';

/** Virtual netdevs that stand in for a port. Every other kind is built on ports, and belongs to the network manager. */
const PORT_KINDS = ['tun', 'veth', 'dummy', 'dsa', 'ipoib'];
/** Ethernet and InfiniBand. */
const PORT_ARP_TYPES = [1, 32];
const REPRESENTOR_FLAVOURS = ['pci_pf', 'pci_vf', 'pci_sf'];

type PanelPort = DevlinkPort & { number: number };

/** With their cages and ports. */
export function discoverDevices({ netlink, links }: ReadSource, state: Draft): void {
  const ports = dumpPorts(netlink);
  const physical = ports.filter((port): port is PanelPort => port.flavour === 'physical' && port.number !== undefined);
  const devices = dumpDevices(netlink);
  // mlx5 lists its port under an auxiliary device, yet it is the reload of the PCI device that destroys the netdev.
  const ownerOf = ({ handle, ifindex = 0 }: PanelPort): string => {
    const link = handle.startsWith('auxiliary/') ? links.get(ifindex) : undefined;
    const parent = link && `${link.parentBus}/${link.parentDevice}`;
    return devices.find((device) => device.handle === parent)?.handle ?? handle;
  };
  for (const { handle, reloads, reloadFailed } of devices) {
    const own = physical.filter((port) => ownerOf(port) === handle);
    const info = readInfo(netlink, handle, own);
    const device: Editable<Device> = { id: handle, ...info, reloads, reloadFailed, namePrefixes: [], settings: {} };
    const representors = ports
      .filter((port) => port.handle === handle && REPRESENTOR_FLAVOURS.includes(port.flavour ?? ''))
      .flatMap(({ ifindex = 0 }) => links.get(ifindex)?.name ?? []);
    if (representors.length > 0) device.representors = representors;
    edit(state, state.devices)[handle] = device;
    addPanel(state, device, own, links);
  }
  inferRemovedCages(state);
}

/** Those that devlink has not listed, and what is built on each port. */
export function discoverNetdevs(source: Discovery, state: Draft): void {
  const { netlink, links } = source;
  const stacked: StackedLink[] = [];
  const onPanel = new Set(Object.values(state.ports).map(({ ifindex }) => ifindex));
  for (const link of links.values()) {
    if (onPanel.has(link.ifindex)) continue;
    if (link.kind === undefined ? PORT_ARP_TYPES.includes(link.arpType) : PORT_KINDS.includes(link.kind)) {
      const id = source.idOf(link);
      edit(state, state.cages)[id] = { id, split: 1, settings: {} };
      const card = link.kind === undefined && cardOf(netlink, link);
      edit(state, state.ports)[id] = { ...toPort(id, id, link), hardware: hardwareOf(link), ...card };
    } else {
      const kind = link.kind ?? (link.loopback ? 'loopback' : 'non-Ethernet device');
      stacked.push({ ifindex: link.ifindex, name: link.name, kind, mtu: link.mtu, address: link.mac });
    }
  }
  edit(state).stacked = stacked;
  readUsage(source, state);
}

/** Only what comes and goes with its link. */
export function refreshPort({ links }: ReadSource, state: Draft, port: Port): boolean {
  const link = links.get(port.ifindex);
  if (!link) return false;
  const { carrier, carrierUps, carrierDowns, servesBond } = toPort(port.id, port.cage, link);
  const usage = { ...port.usage, master: links.get(link.masterIfindex ?? 0)?.name };
  Object.assign(edit(state, port), { carrier, carrierUps, carrierDowns, servesBond, usage });
  return true;
}

function cardOf(netlink: Netlink, { ifindex, parentBus, parentDevice }: Link): Pick<Port, 'driver' | 'bus' | 'isVf'> {
  return netlink.cached(`card of ${ifindex} on ${parentDevice}`, () => {
    const role = parentBus === 'pci' && existsSync(`/sys/bus/pci/devices/${parentDevice}/physfn`) && { isVf: true };
    try {
      const { driver, busInfo } = getDriverInfo(netlink, ifindex) ?? {};
      return { driver, ...(busInfo && busInfo !== 'N/A' && { bus: busInfo }), ...role };
    } catch {
      // It is gone or asleep, and counts as a driver that we know nothing about.
      return { ...role };
    }
  });
}

/** Asked device by device, since one that fails would end a dump for all. */
function readInfo(
  netlink: Netlink,
  handle: string,
  ports: PanelPort[],
): Pick<Device, 'driver' | 'serial' | 'versions' | 'infoError'> {
  const driverOfNetdev = (): string => {
    const ifindex = ports.find((port) => port.ifindex !== undefined)?.ifindex;
    const info = ifindex === undefined ? undefined : unless('ENODEV', () => getDriverInfo(netlink, ifindex));
    return info?.driver ?? 'unknown';
  };
  try {
    const { driver = driverOfNetdev(), serial, fixed, running, stored } = getDeviceInfo(netlink, handle);
    const isKnown = (_: string, version: string): boolean => !quirksOf(driver).unknownVersions?.includes(version);
    return { driver, serial, versions: { fixed, running: pick(running, isKnown), stored: pick(stored, isKnown) } };
  } catch (error) {
    return { driver: driverOfNetdev(), infoError: messageOf(error), versions: { fixed: {}, running: {}, stored: {} } };
  }
}

function addPanel(state: Draft, device: Editable<Device>, ports: PanelPort[], links: ReadonlyMap<number, Link>): void {
  const prefixes = new Map<string, number>();
  const labelled = ports.map((port) => ({
    ...port,
    label: portIdOf(cageLabel(port.number, port.lineCard), port.subport),
  }));
  for (const { label, ...port } of labelled.sort((a, b) => compareNatural(a.label, b.label))) {
    const cage = addToCage(state, device, port);
    const link = links.get(port.ifindex ?? 0);
    if (!link) {
      cage.elsewhere = [...(cage.elsewhere ?? []), label];
      continue;
    }
    const id = portIdOf(cage.id, port.subport);
    const hardware = link.permanentMac && { hardware: { permanentAddress: link.permanentMac } };
    const { subport, lanes } = port;
    edit(state, state.ports)[id] = { ...toPort(id, cage.id, link), subport, lanes, ...hardware };
    for (const name of [link.name, ...link.altnames].filter((each) => each.endsWith(label))) {
      const prefix = name.slice(0, -label.length);
      prefixes.set(prefix, (prefixes.get(prefix) ?? 0) + 1);
    }
  }
  device.namePrefixes = [...prefixes].sort(([, a], [, b]) => b - a).map(([prefix]) => prefix);
}

function addToCage(state: Draft, device: Device, port: PanelPort): Editable<Cage> {
  const { number, lineCard, subport } = port;
  const label = cageLabel(number, lineCard);
  const id = `${device.id}/${label}`;
  const cage: Editable<Cage> = (edit(state, state.cages)[id] ??= { id, split: 0, settings: {} });
  const earlierLanes = quirksOf(device.driver).subportsReportCageLanes ? 0 : (cage.panel?.lanes ?? 0);
  const splittable = port.splittable || subport !== undefined;
  const [index, lanes] = [Math.min(port.index, cage.panel?.index ?? port.index), earlierLanes + (port.lanes ?? 0)];
  cage.panel = { device: device.id, label, lineCard, number, index, lanes, splittable };
  cage.split += 1;
  return cage;
}

function hardwareOf({ parentBus, parentDevice, permanentMac, bondSlave, mac }: Link): Hardware {
  const address = bondSlave?.permanentMac ?? mac;
  return {
    ...(parentBus && parentDevice && { parent: `${parentBus}/${parentDevice}` }),
    ...(permanentMac ? { permanentAddress: permanentMac } : address && { address }),
  };
}

function toPort(id: string, cage: string, link: Link): Port {
  const { name, altnames, ifindex, kind, carrier, carrierUpCount, carrierDownCount, servesBond } = link;
  return {
    id,
    cage,
    name,
    altnames,
    ifindex,
    kind,
    carrier,
    carrierUps: carrierUpCount,
    ...(carrierDownCount > 0 && { carrierDowns: carrierDownCount }),
    ...(servesBond && { servesBond }),
    usage: { uppers: [], addresses: [] },
    settings: {},
  };
}
