import type { Attributes, Values } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { callSlow, dumpChanging, get } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { devlinkAvailable } from './devices.js';
import { handleAttributes, readHandle } from './handle.js';
import { operations } from './operations.js';

export interface PortAddress {
  handle: string;
  /** The driver's own number, which a split can hand to another cage. */
  index: number;
}

export interface DevlinkPort extends PortAddress {
  /** `physical`, `cpu`, `dsa`, `pci_pf` and so on. */
  flavour?: string;
  /** The front-panel number. */
  number?: number;
  lineCard?: number;
  lanes?: number;
  splittable: boolean;
  /** Only on a split port, and from 0. */
  subport?: number;
  /** Absent while the netdev is being made, or is in another namespace. */
  ifindex?: number;
}

function portAttributes({ handle, index }: PortAddress): Values<typeof operations.portGet.request> {
  return { ...handleAttributes(handle), 'port-index': index };
}

export function toPort(reply: Attributes<typeof operations.portGet.reply>): DevlinkPort {
  return {
    handle: readHandle(reply),
    index: reply.require('port-index'),
    flavour: reply.get('port-flavour')?.toString(),
    number: reply.get('port-number'),
    lineCard: reply.get('linecard-index'),
    lanes: reply.get('port-lanes'),
    splittable: reply.get('port-splittable') ?? false,
    subport: reply.get('port-split-subport-number'),
    ifindex: reply.get('port-netdev-ifindex'),
  };
}

/** The ports of every device; none on a kernel without devlink. A split that runs meanwhile can tear the list. */
export function dumpPorts(netlink: Netlink): DevlinkPort[] {
  if (!devlinkAvailable(netlink)) return [];
  return dumpChanging(
    netlink,
    operations.portGet,
    {},
    {
      read: (reply) => [toPort(reply)],
      keyOf: ({ handle, index }) => `${handle}/${index}`,
      recheck: (port) => portAt(netlink, port),
    },
  );
}

function portAt(netlink: Netlink, address: PortAddress): DevlinkPort | undefined {
  return unless('ENODEV', () => toPort(get(netlink, operations.portGet, portAttributes(address))));
}

/**
 * A port of a front-panel cage. It is looked for at the index where it was last seen, and then among all, since a split
 * can hand an index to another cage.
 */
export function findCagePort(
  netlink: Netlink,
  lastSeen: PortAddress & Pick<DevlinkPort, 'number' | 'lineCard'>,
): DevlinkPort | undefined {
  const isOfCage = ({ handle, flavour, number, lineCard }: DevlinkPort): boolean =>
    handle === lastSeen.handle &&
    flavour === 'physical' &&
    number === lastSeen.number &&
    lineCard === lastSeen.lineCard;
  const there = portAt(netlink, lastSeen);
  return there && isOfCage(there) ? there : dumpPorts(netlink).find(isOfCage);
}

/** Resolves to the kernel's warnings, which are the only sign of a split that waits for a reboot. */
export async function splitPort(netlink: Netlink, port: PortAddress, count: number): Promise<string[]> {
  return callSlow(netlink, operations.portSplit, { ...portAttributes(port), 'port-split-count': count });
}

/** Takes any of the subports. Success does not prove that the whole port came back. */
export async function unsplitPort(netlink: Netlink, subport: PortAddress): Promise<string[]> {
  return callSlow(netlink, operations.portUnsplit, portAttributes(subport));
}
