import { readMessage, subscribeGroup } from '../netlink/generic.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { readHandle } from './handle.js';
import { CONFIG_GROUP, device } from './operations.js';

/** Says where to look. A port is announced several times while it comes or goes. */
export interface DevlinkEvent {
  handle: string;
  subject: 'device' | 'port' | 'parameter' | 'flash' | 'line-card';
}

/** By command: each NEW and DEL, and the end of a flash. */
const SUBJECTS: Record<number, DevlinkEvent['subject']> = {
  3: 'device',
  4: 'device',
  7: 'port',
  8: 'port',
  40: 'parameter',
  41: 'parameter',
  59: 'flash',
  80: 'line-card',
  81: 'line-card',
};

function toEvent(message: Message): DevlinkEvent | undefined {
  const { command, attributes } = readMessage(device, message);
  const subject = SUBJECTS[command];
  return subject && { handle: readHandle(attributes), subject };
}

/** Throws on a kernel without devlink. */
export function subscribeDevlink(netlink: Netlink, listener: Listener<DevlinkEvent>): Subscription {
  return subscribeGroup(netlink, CONFIG_GROUP, toEvent, listener);
}
