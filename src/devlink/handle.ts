/** A device's handle is its bus and its name there, such as `pci/0000:03:00.0`. */
import type { Attributes, Values } from '../netlink/codec.js';
import type { device } from './operations.js';

export function readHandle(attributes: Pick<Attributes<typeof device>, 'require'>): string {
  return `${attributes.require('bus-name')}/${attributes.require('dev-name')}`;
}

export function handleAttributes(handle: string): Values<typeof device> {
  const slash = handle.indexOf('/');
  if (slash < 1) throw new RangeError(`expected a devlink handle such as pci/0000:03:00.0; found ${handle}`);
  return { 'bus-name': handle.slice(0, slash), 'dev-name': handle.slice(slash + 1) };
}
