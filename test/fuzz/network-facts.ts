/** The whole dumps of `ip`, `bridge` and `tc`, one fact for each thing in them. */
import type { Lab } from '../support/index.js';

export interface Fact {
  kind: 'link' | 'address' | 'route' | 'nexthop' | 'neighbour' | 'fdb' | 'mdb' | 'vlan' | 'qdisc';
  /** The word by which an operator knows it. */
  name: string;
  netdevs: string[];
  /** Of a link, the netdev that it is built on. */
  lower?: string;
  /** The kernel makes it from other facts, as the route of an address's subnet. */
  derived: boolean;
  /** All that the tool says of it. */
  text: string;
}

/** What time, carrier, a new ifindex or the order of joining decides, and nobody sets. */
const PASSING =
  /^(ifindex|operstate|qdisc|refcnt|inet6_addr_gen_mode|.*_timer|.*_life_time|bridge_id|root_id|designated_.*|id|no|mii_status|link_failure_count|topology_change.*|config_pending|tso_max_.*|.*offload.*)$/;
const PASSING_FLAGS = /^(NO-CARRIER|LOWER_UP|M-DOWN|linkdown|(rt_)?(offload|trap).*)$/;

function steady(entry: object): string {
  return JSON.stringify(entry, function (key, value) {
    const isOwnId = key === 'id' && (this === entry || 'protocol' in this || !('no' in this));
    if ((PASSING.test(key) && !isOwnId) || (key === 'state' && 'priority' in this)) return undefined;
    return key === 'flags' && Array.isArray(value) ? value.filter((flag) => !PASSING_FLAGS.test(flag)) : value;
  });
}

const SCRIPT = `
  ip -j -d -batch - <<< $'link show\\naddress show\\nroute show table all\\nnexthop show\\nneighbour show nud permanent'
  bridge -j -batch - <<< $'fdb show\\nmdb show\\nvlan show'
  exec tc -j qdisc show`;

export async function readFacts(lab: Lab): Promise<Fact[]> {
  const dumps = JSON.parse(`[${(await lab.sh(SCRIPT)).replace(/]\s*\[/g, '],[')}]`);
  const [links, addresses, routes, nexthops, neighbours, fdb, mdb, vlans, qdiscs] = dumps;
  const netdevsOf = (entry): string[] => {
    const members = entry.group?.map(({ id }) => id) ?? [entry.nhid];
    const others = [...(entry.nexthops ?? []), ...nexthops.filter(({ id }) => members.includes(id))];
    return [entry.dev ?? entry.ifname ?? [], ...others.flatMap(netdevsOf)].flat();
  };
  const isBridgesOwn = ({ state, master, mac }) =>
    state === 'permanent' && links.some(({ ifname, address }) => ifname === master && address === mac);
  const fact = (kind: Fact['kind'], name: unknown, entry: object, derived = false): Fact => ({
    ...{ kind, name: String(name), derived, text: `${kind} ${steady(entry)}` },
    netdevs: netdevsOf({ ...entry, ...(kind === 'link' && { group: undefined }) }),
  });
  return [
    ...links.map((link) => ({ ...fact('link', link.ifname, link), lower: link.link })),
    ...addresses.flatMap(({ ifname, addr_info }) =>
      addr_info.map((it) => fact('address', it.local, { ifname, ...it })),
    ),
    ...routes
      // The kernel adds ff00::/8 when IPv6 starts on a link, which on a dark one depends on its past.
      .filter(({ type }) => type !== 'multicast')
      // The hops of a nexthop object are that object's.
      .map((route) =>
        route.nhid ? { ...route, nh_info: undefined, nexthops: undefined, gateway: undefined, dev: undefined } : route,
      )
      .map((route) => fact('route', route.dst, route, route.protocol === 'kernel')),
    ...nexthops.map((nexthop) => fact('nexthop', nexthop.id, nexthop)),
    ...neighbours.map((neighbour) => fact('neighbour', neighbour.dst, neighbour)),
    // The kernel joins and leaves multicast groups by itself.
    ...fdb
      .filter(({ mac }) => !/^(33:33|01:00:5e|01:80:c2)/.test(mac))
      // Where a bridge shares a port's address, the local entry goes to whichever of the two got the VLAN first.
      .map((entry) => (isBridgesOwn(entry) ? { ...entry, ifname: entry.master } : entry))
      .map((entry) => fact('fdb', entry.mac, entry, entry.state !== 'static')),
    // The others are learned, and expire.
    ...mdb.flatMap(({ mdb: all }) => all.filter(({ state }) => state !== 'temp').map((it) => fact('mdb', it.grp, it))),
    ...vlans.map((port) => fact('vlan', port.ifname, port)),
    // A netdev that has never been up has none of the kernel's own.
    ...qdiscs.filter(({ handle }) => handle !== '0:').map((qdisc) => fact('qdisc', qdisc.kind, qdisc)),
  ];
}
