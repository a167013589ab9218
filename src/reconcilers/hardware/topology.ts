/** Finding one's way between devices, cages and ports. */
import { compareNatural } from '../../base/index.js';
import { nodesAt, type State } from '../../model/index.js';
import type { Cage, CageId, Device, DeviceId, Panel, Port, PortId } from './nodes.js';

export type PanelCage = Cage & { panel: Panel };

export function cageLabel(number: number, lineCard?: number): string {
  return `${lineCard === undefined ? '' : `l${lineCard}`}p${number}`;
}

export function portIdOf(cage: CageId, subport?: number): PortId {
  return subport === undefined ? cage : `${cage}s${subport}`;
}

/** The cage that a port id belongs to, whether or not that port exists. A cage's or device's id is returned as it is. */
export function cageOf(id: string): string {
  return id.startsWith('netdev:') ? id : (/^(.*\/(?:l\d+)?p\d+)s\d+$/.exec(id)?.[1] ?? id);
}

export function portsOf(state: State, cage: Cage): Port[] {
  const ports = [state.ports[cage.id]];
  for (let subport = 0; subport < cage.split; subport++) ports.push(state.ports[portIdOf(cage.id, subport)]);
  return ports.filter((port) => port !== undefined);
}

export function hasPanel(cage: Cage | undefined): cage is PanelCage {
  return cage?.panel !== undefined;
}

export function cagesOf(state: State, device: DeviceId): PanelCage[] {
  return Object.values(state.cages)
    .filter(hasPanel)
    .filter((cage) => cage.panel.device === device)
    .sort((a, b) => compareNatural(a.id, b.id));
}

/** The device of a port, cage or device id, also while a split that waits has left the cage without ports. */
export function deviceOf(state: State, id: string): Device | undefined {
  const cage = state.cages[id] ?? state.cages[cageOf(id)];
  if (cage) return cage.panel && state.devices[cage.panel.device];
  return state.devices[id.replace(/\/(?:l\d+)?p\d+(?:s\d+)?$/, '')];
}

/** `p1s0`; undefined on a port without devlink. */
export function labelOf(state: State, port: Port): string | undefined {
  const panel = state.cages[port.cage]?.panel;
  return panel && port.id.slice(panel.device.length + 1);
}

/** What an operator calls a port, cage or device, whether or not it has a netdev right now. */
export function nameOf(state: State, id: string): string {
  const port = state.ports[id];
  if (port) return port.name;
  const device = deviceOf(state, id);
  if (!device || device.id === id) return id.replace(/^netdev:/, '');
  const prefix = device.namePrefixes[0];
  if (prefix === undefined && Object.keys(state.devices).length > 1) return id;
  return (prefix ?? '') + id.slice(device.id.length + 1);
}

/** A name that the kernel hands to whichever netdev comes next. */
export function isKernelName(name: string): boolean {
  return /^eth\d+$/.test(name);
}

export function sortedById<Item extends { id: string }>(items: Readonly<Record<string, Item>>): Item[] {
  return Object.values(items).sort((a, b) => compareNatural(a.id, b.id));
}

/** Names the aligned block of `size` devlink indexes in which the cage lies. */
export function indexBlock({ device, index }: Panel, size: number): string {
  return `${device} ${Math.floor((index - 1) / size)}`;
}

// A DSA switch reaches the host through one of the host's own ports, its conduit. The switch's ports are its user ports.

export function conduitOf(state: State, { conduit }: Port): Port | undefined {
  return conduit === undefined ? undefined : state.ports[conduit];
}

export function userPortsOf(state: State, { userPorts = [] }: Port): Port[] {
  return nodesAt(state, 'ports', userPorts);
}

const slotOf = ({ id }: Device): string | undefined => /^(pci\/.*)\.\d+$/.exec(id)?.[1];

/** Each PCI function of a card is a devlink device of its own, but they share one flash and one port layout. */
export function functionsOfCard(state: State, device: Device): Device[] {
  const slot = slotOf(device);
  if (slot === undefined) return [device];
  const isSibling = (other: Device): boolean =>
    device.serial && other.serial ? other.serial === device.serial : slotOf(other) === slot;
  return sortedById(state.devices).filter((other) => other.driver === device.driver && isSibling(other));
}
