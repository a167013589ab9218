/** IEEE 802.1Qaz over the kernel's DCB interface: `linux/dcbnl.h`. DCB knows a netdev only by its name. */
import { attribute, Attributes, encode, nest, repeated, type Values } from '../netlink/codec.js';
import { ERRNO, NetlinkError, unless } from '../netlink/error.js';
import { type Listener, type Subscription } from '../netlink/listener.js';
import { NETLINK_ROUTE } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import {
  binary,
  fixed,
  packedArray,
  type ReadOf,
  type Sized,
  string,
  struct,
  u16,
  u32,
  u64,
  u8,
} from '../netlink/value-types.js';

const [RTM_GETDCB, RTM_SETDCB, RTNLGRP_DCB] = [78, 79, 23];
const COMMANDS = { set: 20, get: 21, del: 27 };
const DCBX = { host: 0x01, firmware: 0x02 };
/** ice answers with these in place of an errno. */
const [NOT_COMMITTED, CHANGED_WITHOUT_RESET] = [1, 2];

/** There are eight priorities, and as many traffic classes and buffers. */
export const EIGHT = [0, 1, 2, 3, 4, 5, 6, 7];
export const APP_SELECTOR = { ethertype: 1, dscp: 5 };

function eight<Read, Write>(element: Sized<Read, Write>): Sized<Read[], readonly Write[]> {
  return fixed(packedArray(element), 8 * element.size);
}

const ets = struct({
  willing: u8,
  capability: u8,
  cbs: u8,
  bandwidths: eight(u8),
  rxBandwidths: eight(u8),
  algorithms: eight(u8),
  classes: eight(u8),
  recommended: fixed(binary, 24),
});
const pfc = struct({
  capability: u8,
  enabled: u8,
  macsecBypass: u8,
  pad: u8,
  delay: u16,
  morePad: u16,
  sent: eight(u64),
  received: eight(u64),
});
const app = struct({ selector: u8, priority: u8, protocol: u16 });
const buffer = struct({ buffers: eight(u8), sizes: eight(u32), totalSize: u32 });

const ieee = {
  ets: attribute(1, ets),
  pfc: attribute(2, pfc),
  apps: attribute(3, nest({ app: repeated(1, app) })),
  /** In kb/s. */
  maxrate: attribute(7, eight(u64)),
  buffer: attribute(10, buffer),
};
const header = struct({ family: u8, command: u8, pad: u16 });
const table = { ifname: attribute(1, string), ieee: attribute(13, nest(ieee)), dcbx: attribute(14, u8) };
/** In the answer to a write, the same attribute is the low byte of the negative errno. */
const answerTable = { status: attribute(13, u8) };

export type App = ReadOf<typeof app>;
export type IeeeChange = Values<typeof ieee>;

/** A part that the driver lacks is absent. */
export interface Ieee {
  ets?: ReadOf<typeof ets>;
  pfc?: ReadOf<typeof pfc>;
  apps: App[];
  maxrate?: bigint[];
  buffer?: ReadOf<typeof buffer>;
  /** The card's own LLDP agent negotiates all this, and the driver takes no write. */
  isRunByFirmware: boolean;
}

function send(netlink: Netlink, command: keyof typeof COMMANDS, values: Values<typeof table>): Buffer {
  const name = `dcb ieee-${command}`;
  const [reply] = netlink.request({
    name,
    protocol: NETLINK_ROUTE,
    type: command === 'get' ? RTM_GETDCB : RTM_SETDCB,
    table,
    header: header.write({ command: COMMANDS[command] }),
    attributes: encode(table, values),
  }).replies;
  if (!reply) throw new Error(`${name}: the reply is missing`);
  return reply.payload;
}

/** Undefined where the driver or the kernel has no DCB. */
export function getIeee(netlink: Netlink, ifname: string): Ieee | undefined {
  const payload = unless('EOPNOTSUPP', () => send(netlink, 'get', { ifname }));
  const reply = payload && new Attributes(table, payload, header.size);
  const parts = reply?.get('ieee');
  if (!reply || !parts) return undefined;
  return {
    ets: parts.get('ets'),
    pfc: parts.get('pfc'),
    apps: parts.get('apps')?.all('app') ?? [],
    maxrate: parts.get('maxrate'),
    buffer: parts.get('buffer'),
    isRunByFirmware: ((reply.get('dcbx') ?? 0) & (DCBX.host | DCBX.firmware)) === DCBX.firmware,
  };
}

/** The kernel acknowledges a write that the driver has refused, and hides the errno in its answer. This throws it. */
export function changeIeee(netlink: Netlink, ifname: string, change: IeeeChange, command: 'set' | 'del' = 'set'): void {
  const status = new Attributes(answerTable, send(netlink, command, { ifname, ieee: change }), header.size).get(
    'status',
  );
  if (!status || status === CHANGED_WITHOUT_RESET) return;
  throw new NetlinkError(`dcb ieee-${command}`, status === NOT_COMMITTED ? ERRNO.EIO : 256 - status, {
    reason: 'the driver gives its reason only in the kernel log',
  });
}

export function subscribeDcb(netlink: Netlink, listener: Listener<unknown>): Subscription {
  return netlink.subscribe(NETLINK_ROUTE, RTNLGRP_DCB, listener);
}
