import { dumpSetting, type Setting } from '../../ethtool/setting.js';
import type { ReadSource } from '../../model/reconciler.js';
import { kernelSupports } from '../../netlink/generic.js';
import type { Netlink } from '../../netlink/netlink.js';

interface EthtoolReading<Reading> {
  available: (netlink: Netlink) => boolean;
  read: (source: ReadSource, ifindexes: number[]) => Map<number, Reading | Error>;
}

const repliesBySource = new WeakMap<ReadSource, Map<Setting<unknown>, Map<number, unknown>>>();

/** `dumpSetting`, once for each reading of the kernel. So all who share a setting must ask for the same ports. */
export function repliesTo<Reply>(
  source: ReadSource,
  setting: Setting<Reply>,
  ifindexes: number[],
): ReadonlyMap<number, Reply | Error> {
  const bySetting = repliesBySource.get(source) ?? new Map<Setting<unknown>, Map<number, unknown>>();
  const replies = bySetting.get(setting) ?? dumpSetting(source.netlink, setting, ifindexes);
  repliesBySource.set(source, bySetting.set(setting, replies));
  return replies as Map<number, Reply | Error>;
}

/** The reading half of a port setting that ethtool reports, as it comes or through `convert`. */
export function ethtoolReading<Reply>(setting: Setting<Reply>): EthtoolReading<Reply>;
export function ethtoolReading<Reply, Reading>(
  setting: Setting<Reply>,
  convert: (reply: Reply, netlink: Netlink) => Reading,
): EthtoolReading<Reading>;
export function ethtoolReading<Reply>(
  setting: Setting<Reply>,
  convert: (reply: Reply, netlink: Netlink) => unknown = (reply) => reply,
): EthtoolReading<unknown> {
  return {
    available: (netlink) => kernelSupports(netlink, setting.operation),
    read(source, ifindexes) {
      const readings = new Map<number, unknown>();
      repliesTo(source, setting, ifindexes).forEach((reply, ifindex) => {
        readings.set(ifindex, reply instanceof Error ? reply : convert(reply, source.netlink));
      });
      return readings;
    },
  };
}
