/** Reading one ethtool setting from one port or many, and writing it. */
import type { Attributes, Table, Values } from '../netlink/codec.js';
import { attempt, NetlinkError, unless } from '../netlink/error.js';
import { call, dump, get, type Operation } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import { COMPACT_BITSETS, type WithHeader } from './operations.js';

/** Something that `getSetting` and `dumpSetting` can read. */
export interface Setting<Value> {
  operation: Operation<WithHeader, WithHeader>;
  headerFlags: number;
  /** Undefined for a reply which shows that the port lacks the setting. */
  decode(reply: Attributes<WithHeader>, netlink: Netlink): Value | undefined;
}

export function defineSetting<Reply extends WithHeader, Value>(
  operation: Operation<WithHeader, Reply>,
  decode: (reply: Attributes<Reply>, netlink: Netlink) => Value | undefined,
  headerFlags = COMPACT_BITSETS,
): Setting<Value> {
  return { operation, headerFlags, decode };
}

/** Undefined if the port or the kernel does not support the setting. */
export function getSetting<Value>(netlink: Netlink, setting: Setting<Value>, ifindex: number): Value | undefined {
  const header = { 'dev-index': ifindex, flags: setting.headerFlags };
  const reply = unless('EOPNOTSUPP', () => get(netlink, setting.operation, { header }));
  return reply && setting.decode(reply, netlink);
}

/**
 * A setting of many ports, by ifindex. A port that does not support it is absent, and one that fails to answer has
 * its error. Such a port ends the kernel's dump without being named, so then each is asked by itself.
 */
export function dumpSetting<Value>(
  netlink: Netlink,
  setting: Setting<Value>,
  ifindexes: Iterable<number>,
): Map<number, Value | NetlinkError> {
  const wanted = new Set(ifindexes);
  const values = new Map<number, Value | NetlinkError>();
  const keep = (ifindex: number, value: Value | NetlinkError | undefined): void => {
    if (value !== undefined) values.set(ifindex, value);
  };

  // A dump makes the kernel ask every driver, which is not worth it for one port.
  const header = { flags: setting.headerFlags };
  const replies = wanted.size > 1 ? attempt(() => dump(netlink, setting.operation, { header })) : undefined;
  const unanswered = new Set(wanted);
  if (Array.isArray(replies)) {
    for (const reply of replies) {
      const ifindex = reply.require('header').require('dev-index');
      if (unanswered.delete(ifindex)) keep(ifindex, setting.decode(reply, netlink));
    }
    if (unanswered.size === wanted.size) return values;
  }
  // Linux 6.1 can skip a port when another netdev is deleted, so one that is silent where others answer is asked too.
  for (const ifindex of unanswered) {
    const value = attempt(() => getSetting(netlink, setting, ifindex));
    keep(ifindex, value);
  }
  return values;
}

/** Returns the kernel's warnings. Success does not prove that the driver kept the value. */
export function writeSetting<Sent extends Table>(
  netlink: Netlink,
  operation: Operation<WithHeader & Sent>,
  ifindex: number,
  values: Values<Sent>,
): string[] {
  return call<Table, Table>(netlink, operation, { header: { 'dev-index': ifindex }, ...values }).warnings;
}
