/** What `ip` and `bridge` say of the links, less all that may differ after a faithful rollback. */

export interface Link {
  ifname: string;
  flags: string[];
  mtu: number;
  address: string;
  altnames?: string[];
  ifalias?: string;
  master?: string;
  linkinfo?: { info_kind?: string; info_data?: Record<string, unknown>; info_slave_data?: Record<string, unknown> };
  vlans?: { vlan: number; flags?: string[] }[];
  [field: string]: unknown;
}

export const LINKS_SCRIPT = 'ip -d -j link; bridge -j vlan';

const CARRIER_FLAGS = ['NO-CARRIER', 'LOWER_UP', 'DORMANT', 'M-DOWN'];
const NOISE = new RegExp(
  '^(ifindex|link_index|operstate|qdisc|.*_timer' +
    // Spanning tree
    '|state|no|bridge_id|root_.*|designated_.*|topology_change.*|config_pending|fdb_n_learned' +
    // Bonds
    '|mii_status|link_failure_count|active_slave|ad_info|ad_aggregator_id|ad_.*_oper_port_state.*)$',
);
/** The costs that a bridge derives from a port's speed, or from its having none. */
const DERIVED_COSTS = [1, 2, 5, 100];

/** Takes the output of `LINKS_SCRIPT`. */
export function parseLinks(output: string): Record<string, Link> {
  const [links = [], vlans = []] = output
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line, (key, value) => (NOISE.test(key) ? undefined : value)) as Link[]);
  for (const link of links) {
    link.flags = link.flags.filter((flag) => !CARRIER_FLAGS.includes(flag));
    link.altnames?.sort();
    const port = link.linkinfo?.info_slave_data;
    // A bridge port's id holds its number, which follows the order of joining.
    delete port?.id;
    if (DERIVED_COSTS.includes(Number(port?.cost))) delete port?.cost;
    const own = vlans.find(({ ifname }) => ifname === link.ifname);
    if (own) link.vlans = own.vlans;
  }
  return Object.fromEntries(links.map((link) => [link.ifname, link]));
}
