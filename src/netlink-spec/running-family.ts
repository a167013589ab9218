import { Refusal } from '../base/refusal.js';
import { findFamily, type Family } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';

export function runningFamily(netlink: Netlink, name: string): Family {
  const family = findFamily(netlink, name);
  if (!family)
    throw new Refusal('UNSUPPORTED', `this kernel has no generic netlink family ${name}; is its module loaded?`);
  return family;
}
