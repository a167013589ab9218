/** The ids by which this network namespace knows others. */
import { attribute } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import type { Netlink } from '../netlink/netlink.js';
import { s32, struct, u16, u32, u8 } from '../netlink/value-types.js';
import { dump, get, write } from './request.js';

const header = struct({ family: u8, pad: u8, morePad: u16 });
const table = { nsid: attribute(1, s32), fd: attribute(3, u32) };
const newnsid = { name: 'newnsid', type: 88, header, table };
const getnsid = { name: 'getnsid', type: 90, header, table };
const UNASSIGNED = -1;

export function dumpNamespaceIds(netlink: Netlink): number[] {
  return dump(netlink, getnsid, {}, {}, { read: ({ attributes }) => [attributes.require('nsid')], keyOf: (id) => id });
}

/** The id of the namespace that `fd` is open on. Undefined where it has none. */
export function getNamespaceId(netlink: Netlink, fd: number): number | undefined {
  const id = get(netlink, getnsid, {}, { fd }).attributes.require('nsid');
  return id === UNASSIGNED ? undefined : id;
}

/** Has the kernel pick an id, as it does by itself whenever it must mention a namespace. */
export function assignNamespaceId(netlink: Netlink, fd: number): number | undefined {
  unless('EEXIST', () => write(netlink, newnsid, {}, { fd, nsid: UNASSIGNED }));
  return getNamespaceId(netlink, fd);
}
