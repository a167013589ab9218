/** Devlink devices. While one is flashed or reloaded, a request to it blocks, and so does every devlink dump. */
import { unless } from '../netlink/error.js';
import { callSlow, dump, findFamily, get } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { handleAttributes, readHandle } from './handle.js';
import { FAMILY, operations } from './operations.js';

export type ReloadAction = 'driver_reinit' | 'fw_activate';

export interface Device {
  handle: string;
  /** The last reload took the device down and could not bring it back, so it may have no ports. */
  reloadFailed: boolean;
  /** The actions that the driver supports, each with the number of times that it was done. */
  reloads: Partial<Record<ReloadAction, number>>;
}

/** Versions are by name, such as `fw.psid`. */
export interface DeviceInfo {
  driver?: string;
  serial?: string;
  fixed: Record<string, string>;
  running: Record<string, string>;
  stored: Record<string, string>;
}

export function devlinkAvailable(netlink: Netlink): boolean {
  return findFamily(netlink, FAMILY) !== undefined;
}

/** None on a kernel without devlink. */
export function dumpDevices(netlink: Netlink): Device[] {
  if (!devlinkAvailable(netlink)) return [];
  return dump(netlink, operations.get, {}).map((reply) => {
    const reloads: Device['reloads'] = {};
    for (const info of reply.get('dev-stats')?.get('reload-stats')?.all('reload-action-info') ?? []) {
      const action = info.require('reload-action');
      const entries = info.get('reload-action-stats')?.all('reload-stats-entry') ?? [];
      if (typeof action === 'number') continue;
      reloads[action] = entries.reduce((sum, entry) => sum + entry.require('reload-stats-value'), 0);
    }
    return { handle: readHandle(reply), reloadFailed: reply.get('reload-failed') ?? false, reloads };
  });
}

/** A driver that reports nothing gives no versions, not an error. */
export function getDeviceInfo(netlink: Netlink, handle: string): DeviceInfo {
  const reply = unless('EOPNOTSUPP', () => get(netlink, operations.infoGet, handleAttributes(handle)));
  const versions = (section: 'fixed' | 'running' | 'stored'): Record<string, string> => {
    const entries = reply?.all(`info-version-${section}`) ?? [];
    return Object.fromEntries(
      entries.map((one) => [one.require('info-version-name'), one.require('info-version-value')]),
    );
  };
  return {
    driver: reply?.get('info-driver-name'),
    serial: reply?.get('info-serial-number'),
    fixed: versions('fixed'),
    running: versions('running'),
    stored: versions('stored'),
  };
}

/** Resolves to the kernel's warnings. Most drivers replace every netdev. */
export async function reloadDevice(netlink: Netlink, handle: string, action: ReloadAction): Promise<string[]> {
  return callSlow(netlink, operations.reload, { ...handleAttributes(handle), 'reload-action': action });
}
