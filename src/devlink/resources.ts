/** How a device divides its memory. A new size takes effect at the next reload. */
import { Attributes } from '../netlink/codec.js';
import { unless } from '../netlink/error.js';
import { call } from '../netlink/generic.js';
import { Netlink } from '../netlink/netlink.js';
import { handleAttributes } from './handle.js';
import { operations, resourceList } from './operations.js';

/** Stands for the kernel's 2^64 - 1, which a JSON number cannot hold. */
export const UNLIMITED = Number.MAX_SAFE_INTEGER;
const MAX_U64 = 2n ** 64n - 1n;

export interface Resource {
  id: number;
  size: number;
  /** What it will be after a reload. */
  nextSize: number;
  min: number;
  max: number;
  step: number;
}

const toNumber = (size: bigint): number => Math.min(Number(size), UNLIMITED);

function resourcesIn(list: Buffer | undefined, parent: string): [string, Resource][] {
  return (list ? new Attributes(resourceList, list).all('resource') : []).flatMap((each): [string, Resource][] => {
    const path = `${parent}/${each.require('resource-name')}`;
    const resource = {
      id: Number(each.require('resource-id')),
      size: toNumber(each.require('resource-size')),
      nextSize: toNumber(each.get('resource-size-new') ?? each.require('resource-size')),
      min: toNumber(each.require('resource-size-min')),
      max: toNumber(each.require('resource-size-max')),
      step: toNumber(each.require('resource-size-gran')),
    };
    return [[path, resource], ...resourcesIn(each.get('resource-list'), path)];
  });
}

/** By path, such as `/kvd/linear`. */
export function getResources(netlink: Netlink, handle: string): Record<string, Resource> {
  const replies =
    unless('EOPNOTSUPP', () => call(netlink, operations.resourceDump, handleAttributes(handle)))?.replies ?? [];
  return Object.fromEntries(replies.flatMap((reply) => resourcesIn(reply.get('resource-list'), '')));
}

export function setResourceSize(netlink: Netlink, handle: string, id: number, size: number): string[] {
  const values = { 'resource-id': id, 'resource-size': size === UNLIMITED ? MAX_U64 : size };
  return call(netlink, operations.resourceSet, { ...handleAttributes(handle), ...values }).warnings;
}
