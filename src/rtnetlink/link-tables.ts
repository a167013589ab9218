/** The attributes of link messages: IFLA_* in `linux/if_link.h`. */
import { attribute, nest, repeated, type Table } from '../netlink/codec.js';
import { bool, s32, string, struct, u16, u32, u8, unterminatedString } from '../netlink/value-types.js';
import { hardwareAddress } from './address-types.js';
import type { Operation } from './request.js';

export const RTM_NEWLINK = 16;
export const RTM_DELLINK = 17;
export const RTM_GETLINK = 18;
export const RTM_SETLINK = 19;

export const IFF = { up: 0x1, loopback: 0x8, noarp: 0x80, promisc: 0x100, allmulti: 0x200, multicast: 0x1000 };
export const IFF_LOWER_UP = 0x10000;

const ifinfomsg = struct({ family: u8, pad: u8, type: u16, index: s32, flags: u32, change: u32 });

export function linkOperation<T extends Table>(name: string, type: number, table: T): Operation<typeof ifinfomsg, T> {
  return { name, type, header: ifinfomsg, table };
}

/** IFLA_BRPORT_*, as far as they can be set. */
export const bridgePortOptions = {
  priority: attribute(2, u16),
  cost: attribute(3, u32),
  hairpin: attribute(4, bool),
  guard: attribute(5, bool),
  rootBlock: attribute(6, bool),
  fastLeave: attribute(7, bool),
  learning: attribute(8, bool),
  unicastFlood: attribute(9, bool),
  proxyArp: attribute(10, bool),
  proxyArpWifi: attribute(12, bool),
  multicastRouter: attribute(25, u8),
  multicastFlood: attribute(27, bool),
  multicastToUnicast: attribute(28, bool),
  vlanTunnel: attribute(29, bool),
  broadcastFlood: attribute(30, bool),
  groupForwardMask: attribute(31, u16),
  neighbourSuppress: attribute(32, bool),
  isolated: attribute(33, bool),
  backupPortIfindex: attribute(34, u32),
  multicastHostsLimit: attribute(37, u32),
  locked: attribute(39, bool),
  mab: attribute(40, bool),
  multicastMaxGroups: attribute(42, u32),
  neighbourVlanSuppress: attribute(43, bool),
  backupNexthopId: attribute(44, u32),
};

/** IFLA_BOND_SLAVE_*, as far as they can be set. */
export const bondSlaveOptions = {
  queueId: attribute(5, u16),
  priority: attribute(9, s32),
  actorPortPriority: attribute(10, u16),
};

/** What the two kinds of data hold depends on `kind` and `slave-kind`. */
const linkInfo = {
  kind: attribute(1, string),
  'vxlan-data': attribute(2, nest({ link: attribute(3, u32) })),
  'bond-data': attribute(2, nest({ 'fail-over-mac': attribute(13, u8) })),
  'slave-kind': attribute(4, string),
  'bridge-slave-data': attribute(5, nest({ ...bridgePortOptions, number: attribute(18, u16) })),
  'bond-slave-data': attribute(
    5,
    nest({
      ...bondSlaveOptions,
      miiStatus: attribute(2, u8),
      permanentMac: attribute(4, hardwareAddress),
      lacpState: attribute(7, u8),
    }),
  ),
};

/** The largest packets that the stack builds for a netdev, in bytes. */
export const offloadSizes = {
  'gso-max-size': attribute(41, u32),
  'gro-max-size': attribute(58, u32),
  'tso-max-size': attribute(59, u32),
  'gso-ipv4-max-size': attribute(63, u32),
  'gro-ipv4-max-size': attribute(64, u32),
};

export const linkAttributes = {
  ...offloadSizes,
  address: attribute(1, hardwareAddress),
  ifname: attribute(3, string),
  mtu: attribute(4, u32),
  link: attribute(5, u32),
  master: attribute(10, u32),
  txqlen: attribute(13, u32),
  linkinfo: attribute(18, nest(linkInfo)),
  // A NUL would count toward the limit of 255 bytes, and only an empty payload clears it.
  ifalias: attribute(20, unterminatedString),
  group: attribute(27, u32),
  'ext-mask': attribute(29, u32),
  'link-netnsid': attribute(37, s32),
  xdp: attribute(43, nest({ attached: attribute(2, u8), 'prog-id': attribute(4, u32) })),
  'target-netnsid': attribute(46, s32),
  'carrier-up-count': attribute(47, u32),
  'carrier-down-count': attribute(48, u32),
  'min-mtu': attribute(50, u32),
  'max-mtu': attribute(51, u32),
  'prop-list': attribute(52, nest({ 'alt-ifname': repeated(53, string) })),
  'perm-address': attribute(54, hardwareAddress),
  'parent-dev-name': attribute(56, string),
  'parent-dev-bus-name': attribute(57, string),
};
