/** What the controller needs of a real kernel beyond reading and writing it. A simulation has neither. */
import { subscribeDcb } from '../dcb/ieee.js';
import { devlinkAvailable } from '../devlink/devices.js';
import { subscribeDevlink } from '../devlink/events.js';
import { handleAttributes } from '../devlink/handle.js';
import { operations } from '../devlink/operations.js';
import { subscribeEthtool } from '../ethtool/events.js';
import { FAMILY as ETHTOOL } from '../ethtool/operations.js';
import type { Site } from '../ledger/site.js';
import { LinuxMachine } from '../machine/linux/linux.js';
import { NetlinkError } from '../netlink/error.js';
import { callSlow, findFamily } from '../netlink/generic.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import { subscribeLinks } from '../rtnetlink/links.js';

export function subscribeKernel({ machine }: Site, listener: Listener<unknown>): Subscription[] {
  if (!(machine instanceof LinuxMachine)) return [];
  const { netlink } = machine;
  return [
    subscribeLinks(netlink, listener),
    subscribeDcb(netlink, listener),
    findFamily(netlink, ETHTOOL) ? subscribeEthtool(netlink, listener) : [],
    devlinkAvailable(netlink) ? subscribeDevlink(netlink, listener) : [],
  ].flat();
}

/**
 * Resolves once none of these devices is being flashed or reloaded. Reading the kernel would block the whole process
 * for as long, and with it the metrics; this waits on a worker thread.
 */
export async function awaitIdleDevices({ machine }: Site, handles: readonly string[]): Promise<void> {
  if (!(machine instanceof LinuxMachine)) return;
  for (const handle of handles) {
    try {
      await callSlow(machine.netlink, operations.infoGet, handleAttributes(handle));
    } catch (error) {
      // A device that refuses, or has gone, is not busy either.
      if (!(error instanceof NetlinkError)) throw error;
    }
  }
}
