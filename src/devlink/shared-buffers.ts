/** A device's shared buffer: its pools, and each port's share of them. Every driver has one buffer at most, or puts the packets in its first. */
import { call } from '../netlink/generic.js';
import { Netlink } from '../netlink/netlink.js';
import { dumpOfDevice, handleAttributes } from './handle.js';
import { operations } from './operations.js';
import type { PortAddress } from './ports.js';

const FIRST_BUFFER = 0;

export type Direction = 'ingress' | 'egress';
export type ThresholdType = 'static' | 'dynamic';

export interface Pool {
  direction: Direction;
  size: number;
  thtype: ThresholdType;
}

export interface SharedBuffer {
  size: number;
  /** Sizes are whole cells of this many bytes. */
  cellSize: number;
  /** By index. */
  pools: Record<string, Pool>;
}

/** A port's threshold in a pool, or with `binding` that of one of its traffic classes. */
export interface Threshold {
  pool: number;
  threshold: number;
  binding?: { direction: Direction; trafficClass: number };
}

const inFirstBuffer = (reply: { get(name: 'sb-index'): number | undefined }): boolean =>
  reply.get('sb-index') === FIRST_BUFFER;

/** Undefined where the device has none. */
export function getSharedBuffer(netlink: Netlink, handle: string): SharedBuffer | undefined {
  const size = dumpOfDevice(netlink, operations.sbGet, handle).find(inFirstBuffer)?.require('sb-size');
  if (size === undefined) return undefined;
  const replies = dumpOfDevice(netlink, operations.sbPoolGet, handle).filter(inFirstBuffer);
  const pools = replies.map((reply): [number, Pool] => [
    reply.require('sb-pool-index'),
    {
      direction: reply.get('sb-pool-type') === 'ingress' ? 'ingress' : 'egress',
      size: reply.require('sb-pool-size'),
      thtype: reply.get('sb-pool-threshold-type') === 'dynamic' ? 'dynamic' : 'static',
    },
  ]);
  return { size, cellSize: replies[0]?.get('sb-pool-cell-size') || 1, pools: Object.fromEntries(pools) };
}

export function setPool(
  netlink: Netlink,
  handle: string,
  index: number,
  { size, thtype }: Omit<Pool, 'direction'>,
): string[] {
  return call(netlink, operations.sbPoolSet, {
    ...handleAttributes(handle),
    'sb-index': FIRST_BUFFER,
    'sb-pool-index': index,
    'sb-pool-size': size,
    'sb-pool-threshold-type': thtype,
  }).warnings;
}

/** The thresholds of these ports of a device, by devlink index. */
export function getThresholds(netlink: Netlink, handle: string, indexes: readonly number[]): Map<number, Threshold[]> {
  const byPort = new Map(indexes.map((index): [number, Threshold[]] => [index, []]));
  for (const reply of dumpOfDevice(netlink, operations.sbPortPoolGet, handle).filter(inFirstBuffer)) {
    byPort
      .get(reply.require('port-index'))
      ?.push({ pool: reply.require('sb-pool-index'), threshold: reply.require('sb-threshold') });
  }
  for (const reply of dumpOfDevice(netlink, operations.sbBindingGet, handle).filter(inFirstBuffer)) {
    byPort.get(reply.require('port-index'))?.push({
      pool: reply.require('sb-pool-index'),
      threshold: reply.require('sb-threshold'),
      binding: {
        direction: reply.get('sb-pool-type') === 'ingress' ? 'ingress' : 'egress',
        trafficClass: reply.require('sb-tc-index'),
      },
    });
  }
  return byPort;
}

export function setThreshold(
  netlink: Netlink,
  { handle, index }: PortAddress,
  { pool, threshold, binding }: Threshold,
): string[] {
  const values = {
    ...handleAttributes(handle),
    'port-index': index,
    'sb-index': FIRST_BUFFER,
    'sb-pool-index': pool,
    'sb-threshold': threshold,
  };
  if (!binding) return call(netlink, operations.sbPortPoolSet, values).warnings;
  return call(netlink, operations.sbBindingSet, {
    ...values,
    'sb-pool-type': binding.direction,
    'sb-tc-index': binding.trafficClass,
  }).warnings;
}
