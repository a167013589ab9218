/** What stands on the ports that a run may disturb, as plain data. `src/stack` reads it, compares it and puts it back. */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../base/index.js';

/** What a write can do to a netdev. Each includes those before it. */
export const BLOWS = ['carrier', 'down', 'destroyed'] as const;
export type Blow = (typeof BLOWS)[number];

export const LINK_ASPECTS = ['existence', 'mtu', 'mac', 'up'] as const;
export type LinkAspect = (typeof LINK_ASPECTS)[number];

/** In the order in which they are put back. The words are those of messages. */
export const REPLAYED_KINDS = ['address', 'nexthop', 'route', 'neighbour', 'FDB entry'] as const;
export const NAMED_KINDS = ['upper device', 'MTU', 'routing', 'qdisc', 'XDP program', 'MDB entry'] as const;
export type EntryKind = (typeof REPLAYED_KINDS)[number] | (typeof NAMED_KINDS)[number];

/** A netdev that is no port: a bond, bridge, VLAN or tunnel. */
export const stackedLink = shape(() =>
  z.object({
    ifindex: z.int(),
    name: z.string(),
    kind: z.string(),
    mtu: z.int(),
    address: z.optional(z.string()),
    /** Its master, and the devices that are built on it. */
    uppers: z.optional(z.array(z.string())),
  }),
);
export type StackedLink = TypeOf<typeof stackedLink>;

/** As much of a link as a plan needs, and so as a snapshot is checked for. */
const plannedLink = shape(() =>
  z.object({
    ifindex: z.int(),
    name: z.string(),
    kind: z.optional(z.string()),
    mtu: z.int(),
    up: z.boolean(),
    carrier: z.boolean(),
    /** The ifindexes of what it is stacked on, and of its master. */
    lower: z.optional(z.int()),
    master: z.optional(z.int()),
    /** Of a master, the ifindexes of the members that have carrier. */
    litMembers: z.optional(z.array(z.int())),
    /** A port of a cage is found again by its id, if the cage has the same split. */
    port: z.optional(z.object({ id: z.string(), cage: z.string(), split: z.int() })),
    vlan: z.optional(z.object({})),
    /** A bond that has the MAC address of whichever member is active. */
    takesActiveMac: z.optional(z.boolean()),
  }),
);

/** A port, or a master or upper device at any height above one. */
export interface StackLink extends Omit<TypeOf<typeof plannedLink>, 'vlan'> {
  mac?: string;
  carrierUps?: number;
  /** When its IPv6 link-local address was made. While that stays the same, it has not been down. */
  upSince?: number;
  /** How to make a VLAN device again. */
  vlan?: { message: string; alias: string; altnames: string[]; membership: unknown };
  /** What a finished run has left different. Nothing else of the link is that run's to put back. */
  owed?: LinkAspect[];
  /** It was first seen after the run that is being undone. */
  newer?: boolean;
}

const deadHop = shape(() =>
  z.object({
    ifindex: z.int(),
    /** The name of its link, which need not be in the stack. */
    on: z.optional(z.string()),
    /** Such as `via 192.0.2.9 of route default`. */
    text: z.string(),
    /** Its link was up, and had lost its last IPv4 address. */
    unaddressed: z.optional(z.boolean()),
  }),
);
export type DeadHop = TypeOf<typeof deadHop>;

/** One path of a route or a nexthop group. */
export type StackHop = Omit<DeadHop, 'unaddressed'>;

const plannedEntry = shape(() =>
  z.object({
    kind: z.enum([...REPLAYED_KINDS, ...NAMED_KINDS]),
    /** Such as `192.0.2.1/24`. */
    text: z.string(),
    /** The ifindexes of the links that it is on. It has several where it has several paths. */
    on: z.array(z.int()),
    /** The least that makes the kernel drop it. */
    lostBy: z.enum(BLOWS),
    /** An MTU below this does too. */
    minMtu: z.optional(z.int()),
    /** It is never put back. */
    noUndo: z.optional(z.boolean()),
    /** The link that has a route's source address, and what makes the kernel drop that. */
    source: z.optional(z.object({ ifindex: z.int(), lostBy: z.enum(BLOWS) })),
    /** The hops of a route that the kernel kept but did not use, as on a link that was down. It refuses to be sent one. */
    deadHops: z.optional(z.array(deadHop())),
  }),
);

/** Something that a netdev of the stack carries. */
export interface StackEntry extends TypeOf<typeof plannedEntry> {
  /** The addresses that it cannot do without. */
  through?: string[];
  /** As the kernel dumped it, in base64. */
  message?: string;
  /** What tells it from its like, where neither the message nor the text does. */
  key?: string;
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

export const plannedStack = shape(() => z.object({ links: z.array(plannedLink()), entries: z.array(plannedEntry()) }));

export interface Stack {
  /** Each comes after those that it stands on. */
  links: StackLink[];
  entries: StackEntry[];
  /** Some namespaces could not be searched for upper devices. */
  namespacesHidden?: boolean;
  /** The run recorded no stack, so its ports' addresses and routes are known only from their usage. */
  outline?: boolean;
}
