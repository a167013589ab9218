/** Reading netdevs, and hearing of their changes. */
import { groupBy } from '../base/index.js';
import type { Attributes, Table, Values } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { type Listener, type Subscription, translate } from '../netlink/listener.js';
import { type Message, NETLINK_ROUTE } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import {
  bondSlaveOptions,
  bridgePortOptions,
  IFF,
  IFF_LOWER_UP,
  linkAttributes,
  linkOperation,
  offloadSizes,
  RTM_DELLINK,
  RTM_GETLINK,
  RTM_NEWLINK,
} from './link-tables.js';
import { dump, get, readMessage, type Reply } from './request.js';

/** What the user asked for: a bridge or a packet capture that makes a port promiscuous does not show here. */
export interface LinkFlags {
  arp: boolean;
  multicast: boolean;
  promisc: boolean;
  allmulti: boolean;
}

/** Options that the kernel is too old for are absent. */
export type BridgePortOptions = Values<typeof bridgePortOptions>;
export type OffloadSizes = Values<typeof offloadSizes>;
export type BridgePort = BridgePortOptions & { number: number };
export type BondSlaveOptions = Values<typeof bondSlaveOptions>;
/** `permanentMac` is the address that the port had before the bond gave it its own. */
export type BondSlave = BondSlaveOptions & { permanentMac?: string };

export interface Link {
  ifindex: number;
  name: string;
  altnames: string[];
  mac?: string;
  permanentMac?: string;
  mtu: number;
  minMtu: number;
  /** Absent where there is no limit. */
  maxMtu?: number;
  adminUp: boolean;
  carrier: boolean;
  carrierUpCount: number;
  carrierDownCount: number;
  /** Empty where there is none. */
  alias: string;
  /** Such as `bridge`, `vlan` or `tun`. Absent on hardware. */
  kind?: string;
  /** ARPHRD_*: 1 is Ethernet. */
  arpType: number;
  loopback: boolean;
  masterIfindex?: number;
  /** The netdev that this one is stacked on, if that is in the same namespace. */
  lowerIfindex?: number;
  /** The kind of its master. */
  slaveKind?: string;
  txQueueLength: number;
  sizes: OffloadSizes;
  group: number;
  flags: LinkFlags;
  parentBus?: string;
  parentDevice?: string;
  bridgePort?: BridgePort;
  bondSlave?: BondSlave;
  /** Its bond has seen its link come up, and under LACP has agreed with the far end to send on it. */
  servesBond?: boolean;
  /** A bond with `fail_over_mac active`, which has the MAC address of whichever member is active. */
  takesActiveMac?: true;
}

export interface LinkEvent {
  ifindex: number;
  name: string;
  removed: boolean;
}

const RTNLGRP_LINK = 1;
const BOND_LINK_UP = 0;
const BOND_FOM_ACTIVE = 1;
const LACP_DISTRIBUTING = 0x20;
const AF_UNSPEC = 0;
/** Only a mask that is not zero makes the kernel size its buffer for the largest link. */
const SKIP_STATS = { 'ext-mask': 0x8 };
/** Their IFLA_LINK is the other end, not a lower device. */
const PAIRED_KINDS = ['veth', 'netkit', 'vxcan'];

const BY_IFINDEX = { keyOf: ({ ifindex }: { ifindex: number }) => ifindex, marksSkips: true };

const getlink = linkOperation('getlink', RTM_GETLINK, linkAttributes);

function present<T extends Table>(options: T, data: Pick<Attributes, 'get'>): Values<T> {
  const entries = Object.keys(options).map((name) => [name, data.get(name)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined)) as Values<T>;
}

/** Only if it is in the namespace with the id `home`, or in the link's own where that is not given. */
function lowerIfindex(attributes: Attributes<typeof linkAttributes>, kind = '', home?: number): number | undefined {
  if (attributes.get('link-netnsid') !== home || PAIRED_KINDS.includes(kind)) return undefined;
  const lower = kind === 'vxlan' ? attributes.get('linkinfo')?.get('vxlan-data')?.get('link') : attributes.get('link');
  return lower || undefined;
}

function toLink({ header, attributes }: Reply<typeof getlink.header, typeof linkAttributes>): Link {
  const has = (flag: number): boolean => (header.flags & flag) !== 0;
  const info = attributes.get('linkinfo');
  const kind = info?.get('kind');
  const slaveKind = info?.get('slave-kind');
  const bridge = slaveKind === 'bridge' ? info?.get('bridge-slave-data') : undefined;
  const bond = slaveKind === 'bond' ? info?.get('bond-slave-data') : undefined;
  return {
    ifindex: header.index,
    name: attributes.require('ifname'),
    altnames: attributes.get('prop-list')?.all('alt-ifname') ?? [],
    mac: attributes.get('address'),
    permanentMac: attributes.get('perm-address'),
    mtu: attributes.require('mtu'),
    minMtu: attributes.get('min-mtu') ?? 0,
    maxMtu: attributes.get('max-mtu') || undefined,
    adminUp: has(IFF.up),
    carrier: has(IFF_LOWER_UP),
    carrierUpCount: attributes.get('carrier-up-count') ?? 0,
    carrierDownCount: attributes.get('carrier-down-count') ?? 0,
    alias: attributes.get('ifalias') ?? '',
    kind,
    arpType: header.type,
    loopback: has(IFF.loopback),
    masterIfindex: attributes.get('master'),
    lowerIfindex: lowerIfindex(attributes, kind),
    slaveKind,
    txQueueLength: attributes.require('txqlen'),
    sizes: present(offloadSizes, attributes),
    group: attributes.require('group'),
    flags: {
      arp: !has(IFF.noarp),
      multicast: has(IFF.multicast),
      promisc: has(IFF.promisc),
      allmulti: has(IFF.allmulti),
    },
    parentBus: attributes.get('parent-dev-bus-name'),
    parentDevice: attributes.get('parent-dev-name'),
    bridgePort: bridge && { number: bridge.require('number'), ...present(bridgePortOptions, bridge) },
    servesBond:
      bond &&
      bond.get('miiStatus') === BOND_LINK_UP &&
      ((bond.get('lacpState') ?? LACP_DISTRIBUTING) & LACP_DISTRIBUTING) !== 0,
    ...(kind === 'bond' &&
      info?.get('bond-data')?.get('fail-over-mac') === BOND_FOM_ACTIVE && { takesActiveMac: true }),
    bondSlave: bond && { permanentMac: bond.get('permanentMac'), ...present(bondSlaveOptions, bond) },
  };
}

export function dumpLinks(netlink: Netlink): Link[] {
  const recheck = ({ ifindex }: Link): Link | undefined => getLink(netlink, ifindex);
  const links = dump(netlink, getlink, {}, SKIP_STATS, { ...BY_IFINDEX, read: (reply) => [toLink(reply)], recheck });
  // A name that passes to another netdev during the dump is listed twice.
  return [...groupBy(links, ({ name }) => name).values()].flatMap((namesakes) =>
    namesakes.length === 1 ? namesakes : namesakes.flatMap((link) => recheck(link) ?? []),
  );
}

/** Undefined if no netdev has that name or altname. */
export function getLinkNamed(netlink: Netlink, ifname: string): Link | undefined {
  return unless('ENODEV', () => toLink(get(netlink, getlink, {}, { ...SKIP_STATS, ifname })));
}

/** The netdevs that have an XDP program, each with its id where it has just one. */
export function dumpXdpPrograms(netlink: Netlink): { ifindex: number; id?: number }[] {
  return dump(netlink, getlink, {}, SKIP_STATS, {
    ...BY_IFINDEX,
    read({ header, attributes }) {
      const xdp = attributes.get('xdp');
      return xdp?.get('attached') ? [{ ifindex: header.index, id: xdp.get('prog-id') }] : [];
    },
  });
}

/** The links of another namespace that are stacked on one of this. `home` is this one's id for itself. */
export function dumpUppersIn(netlink: Netlink, namespaceId: number, home: number): Link[] {
  return dump(
    netlink,
    getlink,
    {},
    { ...SKIP_STATS, 'target-netnsid': namespaceId },
    {
      ...BY_IFINDEX,
      read(reply) {
        const link = toLink(reply);
        const lower = lowerIfindex(reply.attributes, link.kind, home);
        return lower === undefined ? [] : [{ ...link, lowerIfindex: lower }];
      },
    },
  );
}

/** Undefined if there is no such netdev. */
export function getLink(netlink: Netlink, ifindex: number): Link | undefined {
  return unless('ENODEV', () => toLink(get(netlink, getlink, { index: ifindex }, SKIP_STATS)));
}

function toEvent(message: Message): LinkEvent | undefined {
  if (message.type !== RTM_NEWLINK && message.type !== RTM_DELLINK) return undefined;
  const { header, attributes } = readMessage(getlink, message);
  // A bridge reports on its ports in this group too, and its DELLINK only means that one left it.
  if (header.family !== AF_UNSPEC) return undefined;
  return { ifindex: header.index, name: attributes.require('ifname'), removed: message.type === RTM_DELLINK };
}

/** A change of alias or altname is announced only while the link is up. */
export function subscribeLinks(netlink: Netlink, listener: Listener<LinkEvent>): Subscription {
  return netlink.subscribe(NETLINK_ROUTE, RTNLGRP_LINK, translate(toEvent, listener));
}
