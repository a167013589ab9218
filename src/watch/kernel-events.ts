/** What the controller needs of a real kernel beyond reading and writing it. A simulation has neither. */
import { handleAttributes } from '../devlink/handle.js';
import { operations } from '../devlink/operations.js';
import type { Site } from '../ledger/site.js';
import { LinuxMachine } from '../machine/linux/linux.js';
import { NetlinkError } from '../netlink/error.js';
import { callSlow } from '../netlink/generic.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import { reconcilers } from '../reconcilers/index.js';

export function subscribeKernel({ machine }: Site, listener: Listener<unknown>): Subscription[] {
  if (!(machine instanceof LinuxMachine)) return [];
  const sources = new Set(reconcilers.flatMap(({ reading }) => reading?.events ?? []));
  return [...sources].flatMap((subscribe) => subscribe(machine.netlink, listener) ?? []);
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
