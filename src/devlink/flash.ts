import { callSlow, readMessage, subscribeGroup } from '../netlink/generic.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { handleAttributes, readHandle } from './handle.js';
import { CONFIG_GROUP, FLASH_UPDATE_STATUS, flashStatus, operations } from './operations.js';

export interface FlashProgress {
  /** The driver's words, such as `Erasing`. */
  message?: string;
  component?: string;
  done: number;
  /** 0 for a step that has no measure. */
  total: number;
}

/**
 * Flashes an image, named as for the kernel's firmware loader, and resolves to the kernel's warnings. It cannot be
 * cancelled. Only the result tells success: progress may have gaps, and ends the same way after a failure.
 */
export async function flashDevice(
  netlink: Netlink,
  handle: string,
  fileName: string,
  onProgress: (progress: FlashProgress) => void,
): Promise<string[]> {
  const toProgress = (message: Message): FlashProgress | undefined => {
    const { command, attributes } = readMessage(flashStatus, message);
    if (command !== FLASH_UPDATE_STATUS || readHandle(attributes) !== handle) return undefined;
    return {
      message: attributes.get('flash-update-status-msg'),
      component: attributes.get('flash-update-component'),
      done: Number(attributes.get('flash-update-status-done') ?? 0),
      total: Number(attributes.get('flash-update-status-total') ?? 0),
    };
  };
  const request = { ...handleAttributes(handle), 'flash-update-file-name': fileName };
  const progress = subscribeGroup(netlink, CONFIG_GROUP, toProgress, { onEvent: onProgress, onOverflow() {} });
  try {
    // The last status can hold the driver's advice on how to activate the image.
    return await callSlow(netlink, operations.flashUpdate, request).finally(() => progress.drain());
  } finally {
    progress.close();
  }
}
