/** The reading of a port's setting that ethtool reports. */
import { ensure } from '../../base/index.js';
import { subscribeEthtool } from '../../ethtool/events.js';
import { FAMILY as ETHTOOL } from '../../ethtool/operations.js';
import { dumpSetting, type Setting } from '../../ethtool/setting.js';
import type { Reads, ReadSource } from '../../model/index.js';
import { findFamily, kernelSupports } from '../../netlink/generic.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Port } from '../hardware/nodes.js';
import type { PortReading } from './port-setting.js';

/** A dump makes the kernel ask every driver, which is not worth it for a few ports among many. */
const LEAST_SHARE_TO_DUMP = 1 / 4;

const repliesBySource = new WeakMap<ReadSource, Map<Setting<unknown>, Map<number, unknown>>>();

/** By ifindex. Within one reading of the kernel, no port is asked twice. */
export function repliesTo<Reply>(
  source: ReadSource,
  setting: Setting<Reply>,
  ports: readonly Port[],
): ReadonlyMap<number, Reply | Error | undefined> {
  const bySetting = ensure(repliesBySource, source, () => new Map());
  const replies = ensure(bySetting, setting, () => new Map());
  const unasked = ports.map(({ ifindex }) => ifindex).filter((ifindex) => !replies.has(ifindex));
  const batches = unasked.length < source.links.size * LEAST_SHARE_TO_DUMP ? unasked.map((each) => [each]) : [unasked];
  for (const batch of batches) {
    const answers = dumpSetting(source.netlink, setting, batch);
    for (const ifindex of batch) replies.set(ifindex, answers.get(ifindex));
  }
  return replies as Map<number, Reply | Error | undefined>;
}

export const ethtoolEvents: Reads['events'] = (netlink, listener) =>
  findFamily(netlink, ETHTOOL) && subscribeEthtool(netlink, listener);

/** As it comes, or through `convert`. `since` is the first Linux release that has it. */
export function ethtoolReading<Reply>(setting: Setting<Reply>, since: string): PortReading<Reply>;
export function ethtoolReading<Reply, Reading>(
  setting: Setting<Reply>,
  since: string,
  convert: (reply: Reply, netlink: Netlink) => Reading,
): PortReading<Reading>;
export function ethtoolReading<Reply>(
  setting: Setting<Reply>,
  since: string,
  convert: (reply: Reply, netlink: Netlink) => unknown = (reply) => reply,
): PortReading<unknown> {
  return {
    since,
    available: (netlink) => kernelSupports(netlink, setting.operation),
    events: ethtoolEvents,
    read(source, ports) {
      const [replies, readings] = [repliesTo(source, setting, ports), new Map<number, unknown>()];
      for (const { ifindex } of ports) {
        const reply = replies.get(ifindex);
        if (reply !== undefined) readings.set(ifindex, reply instanceof Error ? reply : convert(reply, source.netlink));
      }
      return readings;
    },
  };
}
