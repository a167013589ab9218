import { attribute, nest } from '../netlink/codec.js';
import type { Netlink } from '../netlink/netlink.js';
import { struct, u16, u32, u64, u8 } from '../netlink/value-types.js';
import { get } from './request.js';

/** The members of `struct rtnl_link_stats64`, in order. */
const COUNTERS = `
  rx_packets tx_packets rx_bytes tx_bytes rx_errors tx_errors rx_dropped tx_dropped multicast collisions
  rx_length_errors rx_over_errors rx_crc_errors rx_frame_errors rx_fifo_errors rx_missed_errors
  tx_aborted_errors tx_carrier_errors tx_fifo_errors tx_heartbeat_errors tx_window_errors
  rx_compressed tx_compressed rx_nohandler rx_otherhost_dropped`;

/** Counters by the kernel's names, such as `rx_bytes`. */
export interface LinkStats {
  link: Record<string, bigint>;
  /** The part of the traffic that passed through the CPU, where a switch driver counts it. */
  cpu?: Record<string, bigint>;
}

const stats64 = struct(
  Object.fromEntries(
    COUNTERS.trim()
      .split(/\s+/)
      .map((name) => [name, u64]),
  ),
);

const getstats = {
  name: 'getstats',
  type: 94,
  header: struct({ family: u8, pad1: u8, pad2: u16, ifindex: u32, filterMask: u32 }),
  table: {
    'link-64': attribute(1, stats64),
    'link-offload-xstats': attribute(4, nest({ 'cpu-hit': attribute(1, stats64) })),
  },
};

export function getLinkStats(netlink: Netlink, ifindex: number): LinkStats {
  const filterMask = Object.values(getstats.table).reduce((mask, { id }) => mask | (1 << (id - 1)), 0);
  const { attributes } = get(netlink, getstats, { ifindex, filterMask }, {});
  return { link: attributes.require('link-64'), cpu: attributes.get('link-offload-xstats')?.get('cpu-hit') };
}
