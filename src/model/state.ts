/** What the kernel reported and portstate recorded, as plain data. Planning reads nothing else. */
import type { Stack } from './stack.js';

/** `pci/0000:03:00.0/p1s0`, or `netdev:eth0` for a port without devlink. What is stored follows `Hardware`, not this. */
export type PortId = string;
/** The id of the cage's unsplit port. A netdev without devlink is a cage of its own. */
export type CageId = string;
/** A devlink handle: `pci/0000:03:00.0`. */
export type DeviceId = string;

/** A port, cage or device. Each reconciler keeps its own reading under its key. */
export interface Subject {
  id: string;
  /** No entry means that the setting is unsupported, or was not asked for. */
  settings: Record<string, unknown>;
  /** The kernel's error, for each setting that it would not report. */
  unreadable?: Record<string, string>;
}

export interface Device extends Subject {
  driver: string;
  serial?: string;
  /** Why devlink info failed; the versions are then empty. */
  infoError?: string;
  versions: Record<'fixed' | 'running' | 'stored', Record<string, string>>;
  /** How often each supported reload action has run since the driver was loaded. */
  reloads: Partial<Record<ReloadAction, number>>;
  reloadFailed: boolean;
  /** In switchdev mode, the netdevs that stand for its functions. */
  representors?: string[];
  /** What precedes the label in its netdevs' names (`sw` for `swp1`), the commonest first. */
  namePrefixes: string[];
}

export type ReloadAction = 'driver_reinit' | 'fw_activate';

export interface Cage extends Subject {
  /** Absent on a netdev without devlink. */
  panel?: Panel;
  /** How many ports it has: 1 when whole, 0 when it has none right now. */
  split: number;
  /** The cage whose split took this one's place. */
  removedBy?: CageId;
  /** Labels of its ports that have no netdev here, as when one is in another namespace. */
  elsewhere?: string[];
}

export interface Panel {
  device: DeviceId;
  /** `p1`, `l1p1`. */
  label: string;
  lineCard?: number;
  number: number;
  /** The lowest devlink index among its ports. */
  index: number;
  /** The whole cage's; 0 where the driver does not say. */
  lanes: number;
  splittable: boolean;
}

export interface Port extends Subject {
  cage: CageId;
  subport?: number;
  name: string;
  altnames: string[];
  /** 0 on a port that is only predicted. */
  ifindex: number;
  /** As devlink reports them, which is not always the cage's share. */
  lanes?: number;
  /** The link kind of a virtual netdev: `tun`, `veth`. */
  kind?: string;
  /** Of a card without devlink. Other hardware has its device's. */
  driver?: string;
  /** Of such a card, as `ethtool -i` gives it. */
  bus?: string;
  /** It is an SR-IOV virtual function. */
  isVf?: boolean;
  /** On a port of a DSA switch, the host's port that carries its traffic. */
  conduit?: PortId;
  /** On such a conduit, the switch's ports. */
  userPorts?: PortId[];
  /** A port with devlink is known by its device, and has only its permanent address here. */
  hardware?: Hardware;
  carrier: boolean;
  /** How often it has gained carrier. */
  carrierUps: number;
  /** How often it has lost carrier, if it has. */
  carrierDowns?: number;
  /** Its bond can use it. That comes a while after carrier. */
  servesBond?: boolean;
  /** Why it has no carrier, in ethtool's words. */
  downReason?: string;
  usage: Usage;
}

/** What tells a netdev from others under any name. A virtual one has only `address`. */
export interface Hardware {
  /** The device that it belongs to: `pci/0000:03:00.0`. */
  parent?: string;
  permanentAddress?: string;
  /** Only where there is no permanent one. */
  address?: string;
}

/** What others have built on a port. Link-local addresses and the kernel's own routes are left out. */
export interface Usage {
  master?: string;
  uppers: string[];
  addresses: string[];
  /** Only in a journal or snapshot that has no stack. */
  routes?: string[];
}

/** A netdev that is no port: a bond, bridge, VLAN or tunnel. */
export interface StackedLink {
  ifindex: number;
  name: string;
  kind: string;
  mtu: number;
  address?: string;
  /** Its master, and the devices that are built on it. */
  uppers?: string[];
}

/** The file that the kernel's firmware loader would pick for a name. */
export type Image = { path: string; sha256: string } | { missing: string };

/** What the kernel cannot tell, by the key of whoever keeps it and then by subject. */
export type Records = Record<string, Record<string, unknown>>;

export interface State {
  bootId: string;
  kernelRelease: string;
  /** Keys of the settings that this kernel is too old for. */
  kernelLacks: string[];
  devices: Record<DeviceId, Device>;
  cages: Record<CageId, Cage>;
  ports: Record<PortId, Port>;
  stacked: StackedLink[];
  /** What stands on the ports that are about to be disturbed. Absent where nothing does. */
  stack?: Stack;
  /** By the name that the config gives. */
  images: Record<string, Image>;
  records: Records;
}
