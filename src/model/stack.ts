/** What stands on the ports that a run may disturb, as plain data. `src/stack` reads it, compares it and puts it back. */

/** What a write can do to a netdev. Each includes those before it. */
export const BLOWS = ['carrier', 'down', 'destroyed'] as const;
export type Blow = (typeof BLOWS)[number];

export const LINK_ASPECTS = ['existence', 'mtu', 'mac', 'up'] as const;
export type LinkAspect = (typeof LINK_ASPECTS)[number];

/** A port, or a master or upper device at any height above one. */
export interface StackLink {
  ifindex: number;
  name: string;
  kind?: string;
  /** A port of a cage is found again by its id, if the cage has the same split. */
  port?: { id: string; cage: string; split: number };
  /** The ifindexes of what it is stacked on, and of its master. */
  lower?: number;
  master?: number;
  mtu: number;
  mac?: string;
  up: boolean;
  carrier: boolean;
  carrierUps?: number;
  /** Of a master, the ifindexes of the members that have carrier. */
  litMembers?: number[];
  /** A bond that has the MAC address of whichever member is active. */
  takesActiveMac?: boolean;
  /** When its IPv6 link-local address was made. While that stays the same, it has not been down. */
  upSince?: number;
  /** How to make a VLAN device again. */
  vlan?: { message: string; alias: string; altnames: string[]; membership: unknown };
  /** What a finished run has left different. Nothing else of the link is that run's to put back. */
  owed?: LinkAspect[];
  /** It was first seen after the run that is being undone. */
  newer?: boolean;
}

/** In the order in which they are put back. The words are those of messages. */
export const REPLAYED_KINDS = ['address', 'nexthop', 'route', 'neighbour', 'FDB entry'] as const;
export const NAMED_KINDS = ['upper device', 'MTU', 'routing', 'qdisc', 'XDP program', 'MDB entry'] as const;
export type EntryKind = (typeof REPLAYED_KINDS)[number] | (typeof NAMED_KINDS)[number];

/** One path of a route or a nexthop group. */
export interface StackHop {
  ifindex: number;
  /** The name of its link, which need not be in the stack. */
  on?: string;
  /** Such as `via 192.0.2.9 of route default`. */
  text: string;
}

export interface DeadHop extends StackHop {
  /** Its link was up, and had lost its last IPv4 address. */
  unaddressed?: boolean;
}

/** Something that a netdev of the stack carries. */
export interface StackEntry {
  kind: EntryKind;
  /** Such as `192.0.2.1/24`. */
  text: string;
  /** The ifindexes of the links that it is on. It has several where it has several paths. */
  on: number[];
  /** The hops of a route that the kernel kept but did not use, as on a link that was down. It refuses to be sent one. */
  deadHops?: DeadHop[];
  /** The least that makes the kernel drop it. */
  lostBy: Blow;
  /** An MTU below this does too. */
  minMtu?: number;
  /** The link that has a route's source address, and what makes the kernel drop that. */
  source?: { ifindex: number; lostBy: Blow };
  /** The addresses that it cannot do without. */
  through?: string[];
  /** As the kernel dumped it, in base64. */
  message?: string;
  /** What tells it from its like, where neither the message nor the text does. */
  key?: string;
  /** It is never put back. */
  noUndo?: boolean;
  /** Routes that stood beside it with the same destination and metric, and so have not replaced it. */
  twins?: { before: string[]; after: string[] };
  /** The same for routes that are not static, by their protocols. */
  besideProtocols?: number[];
  /** A finished run was seen to have cost it. */
  owed?: boolean;
  /** That run cost it only these hops. */
  owedHops?: StackHop[];
  /** It is owed, but nobody has agreed to its return. */
  withheld?: boolean;
  /** It is put back also on a netdev that has been shut. */
  staysWhileDown?: boolean;
  /** It was first seen after the run that is being undone. */
  newer?: boolean;
}

export interface Stack {
  /** Each comes after those that it stands on. */
  links: StackLink[];
  entries: StackEntry[];
  /** Some namespaces could not be searched for upper devices. */
  namespacesHidden?: boolean;
  /** The run recorded no stack, so its ports' addresses and routes are known only from their usage. */
  outline?: boolean;
}
