/**
 * Writing netdevs. One property goes in a message, because the kernel applies several in an order of its own and does
 * not say how far it got. Each call returns the kernel's warnings.
 */
import { attribute, nest, type Table, type Values } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { string } from '../netlink/value-types.js';
import {
  bondSlaveOptions,
  bridgePortOptions,
  IFF,
  linkAttributes,
  linkOperation,
  RTM_NEWLINK,
  RTM_SETLINK,
} from './link-tables.js';
import { type BondSlaveOptions, type BridgePortOptions, getLink, type LinkFlags, type OffloadSizes } from './links.js';
import { write } from './request.js';

const setlink = linkOperation('setlink', RTM_SETLINK, linkAttributes);
const newlinkprop = linkOperation('newlinkprop', 108, linkAttributes);

export function setMtu(netlink: Netlink, ifindex: number, mtu: number): string[] {
  return write(netlink, setlink, { index: ifindex }, { mtu });
}

export function setAdminUp(netlink: Netlink, ifindex: number, up: boolean): string[] {
  return write(netlink, setlink, { index: ifindex, flags: up ? IFF.up : 0, change: IFF.up }, {});
}

/** At most 255 bytes. Empty clears it. */
export function setAlias(netlink: Netlink, ifindex: number, alias: string): string[] {
  return write(netlink, setlink, { index: ifindex }, { ifalias: alias });
}

/** Before Linux 6.2, EBUSY while the link is up. */
export function setName(netlink: Netlink, ifindex: number, name: string): string[] {
  return write(netlink, setlink, { index: ifindex }, { ifname: name });
}

export function setMac(netlink: Netlink, ifindex: number, mac: string): string[] {
  return write(netlink, setlink, { index: ifindex }, { address: mac });
}

export function setTxQueueLength(netlink: Netlink, ifindex: number, packets: number): string[] {
  return write(netlink, setlink, { index: ifindex }, { txqlen: packets });
}

/** A general size of up to 65536 also sets its IPv4 twin, unless the same message has that, which is applied later. */
export function setOffloadSizes(netlink: Netlink, ifindex: number, sizes: OffloadSizes): string[] {
  return write(netlink, setlink, { index: ifindex }, sizes);
}

export function setGroup(netlink: Netlink, ifindex: number, group: number): string[] {
  return write(netlink, setlink, { index: ifindex }, { group });
}

/** Flags that are not given stay as they are. */
export function setFlags(netlink: Netlink, ifindex: number, wanted: Partial<LinkFlags>): string[] {
  const bits = { ...wanted, noarp: wanted.arp === undefined ? undefined : !wanted.arp };
  const header = { index: ifindex, flags: 0, change: 0 };
  for (const name of ['noarp', 'multicast', 'promisc', 'allmulti'] as const) {
    if (bits[name] !== undefined) header.change |= IFF[name];
    if (bits[name]) header.flags |= IFF[name];
  }
  return write(netlink, setlink, header, {});
}

/** Undefined releases the link from its master. A bond takes only a link that is down, and brings it up. */
export function setMaster(netlink: Netlink, ifindex: number, masterIfindex: number | undefined): string[] {
  return write(netlink, setlink, { index: ifindex }, { master: masterIfindex ?? 0 });
}

/** EEXIST if any netdev has that name. */
export function addAltname(netlink: Netlink, ifindex: number, altname: string): string[] {
  return write(netlink, newlinkprop, { index: ifindex }, { 'prop-list': { 'alt-ifname': [altname] } });
}

/**
 * Sends only the options that differ. Writing back an equal value is not harmless: a bond in most modes refuses any
 * priority, and a bridge stops deriving the cost from the speed.
 */
function setSlaveOptions(netlink: Netlink, ifindex: number, kind: string, table: Table, wanted: object): string[] {
  const link = getLink(netlink, ifindex);
  if (link && link.slaveKind !== kind) throw new Error(`${link.name} is not a port of a ${kind}`);
  const current: Values<Table> = link?.bridgePort ?? link?.bondSlave ?? {};
  const changes = Object.entries<unknown>({ ...wanted }).filter(
    ([name, value]) => name in table && value !== undefined && value !== current[name],
  );
  if (link && changes.length === 0) return [];

  const linkinfo = nest({ 'slave-kind': attribute(4, string), 'slave-data': attribute(5, nest(table)) });
  const newlink = linkOperation('newlink', RTM_NEWLINK, { linkinfo: attribute(18, linkinfo) });
  const values = { linkinfo: { 'slave-kind': kind, 'slave-data': Object.fromEntries(changes) } };
  return write(netlink, newlink, { index: ifindex }, values);
}

/** Takes a link's `bridgePort`, or part of it. What cannot be set is ignored. */
export function setBridgePort(netlink: Netlink, ifindex: number, options: BridgePortOptions): string[] {
  return setSlaveOptions(netlink, ifindex, 'bridge', bridgePortOptions, options);
}

/** Takes a link's `bondSlave`, or part of it. What cannot be set is ignored. */
export function setBondSlave(netlink: Netlink, ifindex: number, options: BondSlaveOptions): string[] {
  return setSlaveOptions(netlink, ifindex, 'bond', bondSlaveOptions, options);
}
