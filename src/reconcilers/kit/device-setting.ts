/** The settings of a devlink device. */
import { isEmpty } from '../../base/index.js';
import { devlinkAvailable } from '../../devlink/devices.js';
import { subscribeDevlink } from '../../devlink/events.js';
import { nodesAt, setReading, setUnreadable } from '../../model/index.js';
import type { Draft, NodeId, Reads, ReadSource } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Device } from '../hardware/nodes.js';
import {
  type Holders,
  type InPlan,
  type NodeReconciler,
  type NodeSetting,
  nodeSetting,
  type Seen,
} from './node-setting.js';

export type ObservedDevice<Reading> = Seen<{ device: Device }, Reading>;

export type DeviceInPlan<Reading> = ObservedDevice<Reading> & InPlan;

export interface DeviceSetting<Reading, Value> extends NodeSetting<{ device: Device }, Reading, Value> {
  /** Undefined where the device has none. */
  read(netlink: Netlink, handle: string): Reading | undefined;
  /** What messages call it, where that is not its key. */
  noun?: string;
  /** What stands in for a reading that the device lacks. */
  blank?: Reading;
}

export const devlinkEvents: Reads['events'] = (netlink, listener) =>
  devlinkAvailable(netlink) ? subscribeDevlink(netlink, listener) : undefined;

export function deviceSetting<Reading, Value extends object>(
  setting: DeviceSetting<Reading, Value>,
): NodeReconciler<Reading, Value> {
  const { key, noun = key, blank } = setting;
  const holders: Holders<{ device: Device }, Reading, Value> = {
    kind: 'devices',
    blank,
    at: ({ devices }, id) => devices[id] && { device: devices[id] },
    about: (_, id) => ({ name: id, units: [id] }),
    reportUnread({ unreadable }, observed) {
      const [{ device, want, restoring }, error] = [observed, unreadable?.[key]];
      // A driver that has not started has none of these. That is said once, with its lost ports.
      if (!blank && (isEmpty(want.value as Value) || (restoring && device.reloadFailed))) return;
      if (error === undefined) observed.refuse('UNSUPPORTED', `the device has no ${noun}; remove the key`);
      else observed.refuse('UNREADABLE', `its ${noun} cannot be read, so they are not written: ${error}`);
    },
  };

  function read({ netlink }: ReadSource, state: Draft, ids: readonly NodeId[]): void {
    for (const device of nodesAt(state, 'devices', ids)) {
      try {
        const reading = setting.read(netlink, device.id);
        if (reading !== undefined) setReading(state, device, key, reading);
      } catch (error) {
        setUnreadable(state, device, key, error);
      }
    }
  }

  return nodeSetting(holders, { traits: { keyed: true }, ...setting }, { events: devlinkEvents, read });
}
