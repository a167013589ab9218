import { readMessage, subscribeGroup } from '../netlink/generic.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import type { Message } from '../netlink/message.js';
import type { Netlink } from '../netlink/netlink.js';
import { FAMILY, withHeader } from './operations.js';

/** By the command of the notification. */
const SUBJECTS = new Map([
  [5, 'link-modes'],
  [10, 'wol'],
  [13, 'features'],
  [15, 'private-flags'],
  [17, 'rings'],
  [19, 'channels'],
  [21, 'coalesce'],
  [23, 'pause'],
  [25, 'eee'],
  [31, 'fec'],
  [36, 'module'],
]);

export interface EthtoolEvent {
  ifindex: number;
  /** The setting that was written, such as `link-modes` or `rings`. */
  subject: string;
}

function toEvent(message: Message): EthtoolEvent | undefined {
  const { command, attributes } = readMessage(withHeader, message);
  const subject = SUBJECTS.get(command);
  return subject === undefined ? undefined : { ifindex: attributes.require('header').require('dev-index'), subject };
}

/** Our own writes are heard too. Carrier, negotiated values and plugged modules have no event here. */
export function subscribeEthtool(netlink: Netlink, listener: Listener<EthtoolEvent>): Subscription {
  return subscribeGroup(netlink, { family: FAMILY, group: 'monitor' }, toEvent, listener);
}
