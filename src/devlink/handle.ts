/** A device's handle is its bus and its name there, such as `pci/0000:03:00.0`. */
import type { Attributes, Values } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { dump, type Operation } from '../netlink/generic.js';
import { Netlink } from '../netlink/netlink.js';
import type { device } from './operations.js';

export function readHandle(attributes: Pick<Attributes<typeof device>, 'require'>): string {
  return `${attributes.require('bus-name')}/${attributes.require('dev-name')}`;
}

export function handleAttributes(handle: string): Values<typeof device> {
  const slash = handle.indexOf('/');
  if (slash < 1) throw new RangeError(`expected a devlink handle such as pci/0000:03:00.0; found ${handle}`);
  return { 'bus-name': handle.slice(0, slash), 'dev-name': handle.slice(slash + 1) };
}

/** A dump of one device's objects. Older kernels ignore the handle in a dump, and answer for every device. */
export function dumpOfDevice<Reply extends typeof device>(
  netlink: Netlink,
  operation: Operation<typeof device, Reply>,
  handle: string,
): Attributes<Reply>[] {
  const replies = unless('EOPNOTSUPP', () => dump(netlink, operation, handleAttributes(handle))) ?? [];
  return replies.filter((reply) => readHandle(reply) === handle);
}
