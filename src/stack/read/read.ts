/** Reads what stands on some ports. The number of dumps does not grow with the number of ports. */
import { groupBy } from '../../base/index.js';
import { type Blow, nodesAt, type Operation, type Stack, type StackLink, type State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Port, PortId } from '../../reconcilers/hardware/nodes.js';
import { cagesOf, deviceOf, portsOf } from '../../reconcilers/hardware/topology.js';
import { readMemberships } from '../../reconcilers/netdev/membership.js';
import { lowersMtu } from '../../reconcilers/netdev/mtu.js';
import { isUp } from '../../reconcilers/netdev/readings.js';
import { dumpLinks, type Link } from '../../rtnetlink/links.js';
import { type DumpedAddress, dumpWholeAddresses } from '../../rtnetlink/replay/addresses.js';
import { dumpNexthops } from '../../rtnetlink/replay/nexthops.js';
import { dumpVlanDevices } from '../../rtnetlink/replay/vlans.js';
import { bottomUp, damageOnPorts, reaches } from '../foresee/damage.js';
import { entriesOfForeignUpper, readAttachments } from './attachments.js';
import { addressEntries, fdbEntries, neighbourEntries, nexthopEntries, routeEntries } from './entries.js';
import { findForeignUppers } from './other-namespaces.js';

/** What is to be read. */
export interface Risk {
  ports: PortId[];
  /** The ifindexes of masters that the ports may join. That can change their MAC addresses. */
  masters?: number[];
  /** Also what goes only with its netdev. */
  destroys: boolean;
  /** Also the upper devices in other namespaces. */
  reachesUppers: boolean;
}

/** Undefined where the operations can cost nothing, as on ports that are down and bare. They may return to `earlier`. */
export function riskOf(state: State, operations: readonly Operation[], earlier?: Stack): Risk | undefined {
  const damages = damageOnPorts(state, operations);
  const mayCarry = (port: Port): boolean =>
    isUp(port) || port.usage.master !== undefined || port.usage.uppers.length + port.usage.addresses.length > 0;
  const ports = new Set([...damages.keys()].filter((id) => state.ports[id] && mayCarry(state.ports[id])));
  const worst = (blow: Blow): PortId[] => [...damages].flatMap(([id, each]) => (reaches(each.blow, blow) ? id : []));
  // The loss of a neighbouring cage is only predicted, so the whole device is at risk.
  const devices = new Set(worst('destroyed').flatMap((id) => deviceOf(state, id)?.id ?? []));
  for (const cage of [...devices].flatMap((id) => cagesOf(state, id)))
    for (const { id } of portsOf(state, cage)) ports.add(id);
  // An upper device in another namespace leaves no trace on its port.
  const shrunk = operations.filter((each) => lowersMtu(each)).map(({ subject }) => subject);
  for (const id of shrunk) ports.add(id);
  const masters = earlier?.links.flatMap(({ master }) => master ?? []) ?? [];
  if (ports.size + masters.length === 0) return undefined;
  const reachesUppers = shrunk.length + worst('down').length > 0;
  return { ports: [...ports], masters, destroys: devices.size > 0, reachesUppers };
}

export function isBare({ links, entries }: Stack): boolean {
  return entries.length === 0 && links.every(({ port }) => port);
}

/** These links, and their masters and upper devices to any height. */
function withAllAbove(all: Link[], ifindexes: Iterable<number>): Map<number, Link> {
  const wanted = new Set(ifindexes);
  for (let size = -1; size < wanted.size;) {
    size = wanted.size;
    for (const { ifindex, lowerIfindex = 0, masterIfindex } of all) {
      if (wanted.has(lowerIfindex)) wanted.add(ifindex);
      if (masterIfindex !== undefined && wanted.has(ifindex)) wanted.add(masterIfindex);
    }
  }
  return new Map(all.filter(({ ifindex }) => wanted.has(ifindex)).map((link) => [link.ifindex, link]));
}

/** By ifindex, when the oldest IPv6 link-local address was made. The kernel drops those whenever a link goes down. */
export function upTimes(addresses: readonly DumpedAddress[]): Map<number, number> {
  const times = new Map<number, number>();
  for (const { ifindex, text, createdAt } of addresses) {
    if (text.startsWith('fe80:') && createdAt !== undefined)
      times.set(ifindex, Math.min(createdAt, times.get(ifindex) ?? Infinity));
  }
  return times;
}

function addVlanRecipes(netlink: Netlink, recorded: StackLink[], all: Link[]): void {
  const vlans = recorded.filter(({ kind }) => kind === 'vlan');
  if (vlans.length === 0) return;
  const links = new Map(all.map((link) => [link.ifindex, link]));

  const [messages, memberships] = [dumpVlanDevices(netlink), readMemberships({ netlink, links }, vlans)];
  for (const vlan of vlans) {
    const [link, message] = [links.get(vlan.ifindex), messages.get(vlan.ifindex)?.toString('base64')];
    if (link && message)
      vlan.vlan = { message, alias: link.alias, altnames: link.altnames, membership: memberships.get(vlan.ifindex) };
  }
}

export function readStack(netlink: Netlink, state: State, risk: Risk): Stack {
  const ports = new Map(nodesAt(state, 'ports', risk.ports).map((port) => [port.ifindex, port]));
  const all = dumpLinks(netlink);
  const links = withAllAbove(all, [...ports.keys(), ...(risk.masters ?? [])]);
  const addresses = dumpWholeAddresses(netlink);
  const upSince = upTimes(addresses);
  const litMembers = groupBy(all, ({ carrier, masterIfindex }) => (carrier ? masterIfindex : undefined));
  const recorded = [...links.values()].map((link): StackLink => {
    const { ifindex, name, kind, mtu, mac, carrier } = link;
    const port = ports.get(ifindex);
    return {
      ...{ ifindex, name, kind, mtu, mac, carrier, lower: link.lowerIfindex, master: link.masterIfindex },
      ...{ up: link.adminUp, carrierUps: link.carrierUpCount, upSince: upSince.get(ifindex) },
      litMembers: litMembers.get(ifindex)?.map((member) => member.ifindex),
      takesActiveMac: link.takesActiveMac,
      port: port && { id: port.id, cage: port.cage, split: state.cages[port.cage]?.split ?? 1 },
    };
  });
  if (risk.destroys) addVlanRecipes(netlink, recorded, all);

  const nexthops = new Map(dumpNexthops(netlink).map((nexthop) => [nexthop.id, nexthop]));
  const around = { netlink, links, allLinks: new Map(all.map((link) => [link.ifindex, link])), addresses, nexthops };
  const foreign = risk.reachesUppers ? findForeignUppers(netlink) : { uppers: [], hidden: false };
  const named = [...foreign.uppers.flatMap(entriesOfForeignUpper), ...(risk.destroys ? readAttachments(netlink) : [])];
  const entries = [
    addressEntries(around),
    nexthopEntries(around),
    routeEntries(around),
    neighbourEntries(around),
    risk.destroys ? fdbEntries(around, foreign.uppers) : [],
    named.filter(({ on }) => on.some((ifindex) => links.has(ifindex))),
  ].flat();
  return { links: bottomUp(recorded), entries, ...(foreign.hidden && { namespacesHidden: true }) };
}
