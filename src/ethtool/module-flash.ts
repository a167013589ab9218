import { setTimeout as sleep } from 'node:timers/promises';
import { attempt, ERRNO, NetlinkError } from '../netlink/error.js';
import { buildRequest, kernelSupports, readMessage } from '../netlink/generic.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { readModuleEeprom } from './module.js';
import { MODULE_FW_FLASH_NTF, operations } from './operations.js';

export interface ModuleFlashProgress {
  /** Bytes. The last report falls short of `total`. */
  done: number;
  total: number;
}

const BUSY_POLL_MS = 200;

/** Linux can from 6.11. */
export function moduleFlashAvailable(netlink: Netlink): boolean {
  return kernelSupports(netlink, operations.moduleFlash);
}

/** Asks the EEPROM, which every driver that can flash has. The power mode shows EBUSY only where there is one. */
function isBeingFlashed(netlink: Netlink, ifindex: number): boolean {
  const answer = attempt(() => readModuleEeprom(netlink, ifindex, { offset: 0, length: 1 }));
  return answer instanceof NetlinkError && answer.code === 'EBUSY';
}

/**
 * Flashes the CMIS module of a port that is down and unsplit, with an image named as for the kernel's firmware loader.
 * It cannot be cancelled. Settles once the port is free again: with the warnings, or with EIO and the kernel's text.
 * If the final status was lost, a warning says so, and only the module's version can tell the result.
 */
export async function flashModule(
  netlink: Netlink,
  ifindex: number,
  fileName: string,
  onProgress: (progress: ModuleFlashProgress) => void,
): Promise<string[]> {
  const seen = new Set<string | number>();
  let kernelText: string | undefined;
  const onEvent = (message: Message): void => {
    const { command, attributes } = readMessage(operations.moduleFlash.reply, message);
    if (command !== MODULE_FW_FLASH_NTF || attributes.get('header')?.get('dev-index') !== ifindex) return;
    const status = attributes.require('status');
    seen.add(status);
    // A failure is reported with its text, and then once more without.
    if (status === 'error') kernelText ??= attributes.get('status-msg');
    if (status !== 'in-progress') return;
    onProgress({ done: Number(attributes.get('done') ?? 0), total: Number(attributes.get('total') ?? 0) });
  };

  const values = { header: { 'dev-index': ifindex }, 'file-name': fileName };
  const request = buildRequest(netlink, operations.moduleFlash, values);
  const flash = await netlink.requestAndListen(request, { onEvent, onOverflow() {} });
  try {
    // The busy flag clears after the final status, so it also ends the wait for one that was lost.
    while (isBeingFlashed(netlink, ifindex)) await sleep(BUSY_POLL_MS);
    flash.drain();
  } finally {
    flash.close();
  }
  if (seen.has('error')) throw new NetlinkError(request.name, ERRNO.EIO, { kernelText, reason: 'the flash failed' });
  return seen.has('completed') ? flash.warnings : [...flash.warnings, 'the final status of the flash was lost'];
}
