import { readMessage, subscribeGroup } from '../netlink/generic.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { readHandle } from './handle.js';
import { CONFIG_GROUP, device, operations } from './operations.js';
import { type DevlinkPort, toPort } from './ports.js';

/** Says where to look. A port is announced several times while it comes or goes. */
export interface DevlinkEvent {
  handle: string;
  subject: 'device' | 'port' | 'parameter' | 'flash' | 'line-card';
}

/** The port as it is after the change, or as it was when it went. */
export interface PortEvent {
  port: DevlinkPort;
  removed: boolean;
}

const [PORT_NEW, PORT_DEL] = [7, 8];

/** By command: each NEW and DEL, and the end of a flash. */
const SUBJECTS: Record<number, DevlinkEvent['subject']> = {
  3: 'device',
  4: 'device',
  [PORT_NEW]: 'port',
  [PORT_DEL]: 'port',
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

function toPortEvent(message: Message): PortEvent | undefined {
  const { command, attributes } = readMessage(operations.portGet.reply, message);
  if (command !== PORT_NEW && command !== PORT_DEL) return undefined;
  return { port: toPort(attributes), removed: command === PORT_DEL };
}

/** Throws on a kernel without devlink. */
export function subscribePorts(netlink: Netlink, listener: Listener<PortEvent>): Subscription {
  return subscribeGroup(netlink, CONFIG_GROUP, toPortEvent, listener);
}
