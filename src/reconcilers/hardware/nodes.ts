/** The nodes of a switch or a card: a device has cages, and a cage has ports. */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../../base/index.js';
import type { Node, NodeId } from '../../model/index.js';

/** A devlink handle: `pci/0000:03:00.0`. */
export type DeviceId = NodeId;
/** The id of the cage's unsplit port. A netdev without devlink is a cage of its own. */
export type CageId = NodeId;
/** `pci/0000:03:00.0/p1s0`, or `netdev:eth0` for a port without devlink. What is stored follows `Hardware`, not this. */
export type PortId = NodeId;

export type ReloadAction = 'driver_reinit' | 'fw_activate';

const texts = shape(() => z.array(z.string()));
const versions = shape(() => z.record(z.string(), z.string()));

export const deviceFacts = shape(() =>
  z.object({
    driver: z.string(),
    serial: z.optional(z.string()),
    /** Why devlink info failed; the versions are then empty. */
    infoError: z.optional(z.string()),
    versions: z.object({ fixed: versions(), running: versions(), stored: versions() }),
    /** How often each supported `ReloadAction` has run since the driver was loaded. */
    reloads: z.record(z.string(), z.int()),
    reloadFailed: z.boolean(),
    /** In switchdev mode, the netdevs that stand for its functions. */
    representors: z.optional(texts()),
    /** What precedes the label in its netdevs' names (`sw` for `swp1`), the commonest first. */
    namePrefixes: texts(),
  }),
);

export const panelFacts = shape(() =>
  z.object({
    device: z.string(),
    /** `p1`, `l1p1`. */
    label: z.string(),
    lineCard: z.optional(z.int()),
    number: z.int(),
    /** The lowest devlink index among its ports. */
    index: z.int(),
    /** The whole cage's; 0 where the driver does not say. */
    lanes: z.int(),
    splittable: z.boolean(),
  }),
);

export const cageFacts = shape(() =>
  z.object({
    /** Absent on a netdev without devlink. */
    panel: z.optional(panelFacts()),
    /** How many ports it has: 1 when whole, 0 when it has none right now. */
    split: z.int().check(z.gte(0), z.lte(64)),
    /** The cage whose split took this one's place. */
    removedBy: z.optional(z.string()),
    /** Labels of its ports that have no netdev here, as when one is in another namespace. */
    elsewhere: z.optional(texts()),
  }),
);

export const portFacts = shape(() =>
  z.object({
    cage: z.string(),
    subport: z.optional(z.int()),
    name: z.string(),
    altnames: texts(),
    /** 0 on a port that is only predicted. */
    ifindex: z.int(),
    /** As devlink reports them, which is not always the cage's share. */
    lanes: z.optional(z.int()),
    /** The link kind of a virtual netdev: `tun`, `veth`. */
    kind: z.optional(z.string()),
    /** What tells it from others under any name. A port with devlink is known by its device. */
    hardware: z.optional(
      z.object({
        /** The device that it belongs to: `pci/0000:03:00.0`. */
        parent: z.optional(z.string()),
        permanentAddress: z.optional(z.string()),
        /** Only where there is no permanent one. */
        address: z.optional(z.string()),
      }),
    ),
    /** Of a card without devlink, as `ethtool -i` gives them. Other hardware has its device's. */
    driver: z.optional(z.string()),
    bus: z.optional(z.string()),
    /** It is an SR-IOV virtual function. */
    isVf: z.optional(z.boolean()),
    /** On a port of a DSA switch, the host's port that carries its traffic. */
    conduit: z.optional(z.string()),
    /** On such a conduit, the switch's ports. */
    userPorts: z.optional(texts()),
    carrier: z.boolean(),
    /** How often it has gained carrier, and lost it, if it has. */
    carrierUps: z.int(),
    carrierDowns: z.optional(z.int()),
    /** Its bond can use it. That comes a while after carrier. */
    servesBond: z.optional(z.boolean()),
    /** Why it has no carrier, in ethtool's words. */
    downReason: z.optional(z.string()),
    /** What others have built on it. Link-local addresses and the kernel's own routes are left out. */
    usage: z.object({
      master: z.optional(z.string()),
      uppers: texts(),
      addresses: texts(),
      /** Only in a journal or snapshot that has no stack. */
      routes: z.optional(texts()),
    }),
  }),
);

export type Device = Node & Readonly<TypeOf<typeof deviceFacts>>;
export type Cage = Node & Readonly<TypeOf<typeof cageFacts>>;
export type Port = Node & Readonly<TypeOf<typeof portFacts>>;
export type Panel = TypeOf<typeof panelFacts>;
export type Hardware = NonNullable<Port['hardware']>;

declare module '../../model/state.js' {
  interface Kinds {
    devices: Device;
    cages: Cage;
    ports: Port;
  }
}
