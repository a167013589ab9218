import { dumpSetting, type Setting } from '../ethtool/setting.js';
import { kernelSupports } from '../netlink/generic.js';
import type { Netlink } from '../netlink/netlink.js';
import type { ReadSource } from './reconciler.js';

interface EthtoolReading<Reading> {
  available: (netlink: Netlink) => boolean;
  read: (source: ReadSource, ifindexes: number[]) => Map<number, Reading | Error>;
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
    read({ netlink }, ifindexes) {
      const readings = new Map<number, unknown>();
      for (const [ifindex, reply] of dumpSetting(netlink, setting, ifindexes)) {
        readings.set(ifindex, reply instanceof Error ? reply : convert(reply, netlink));
      }
      return readings;
    },
  };
}
