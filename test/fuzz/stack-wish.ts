/** What a network manager might have built on the starting ports, and the commands that build it. */
import fc from 'fast-check';
import type { View } from './scenario.js';

const PARTS = [
  'ipv6',
  'route',
  'route with attributes',
  'route in a table',
  'multipath',
  'nexthop',
  'nexthop group',
  'neighbour',
  'fdb',
] as const;
/** These have no undo. */
const EXTRAS = ['qdisc', 'lease', 'macvlan'] as const;

/** It stands on one port, or on that port's bond or bridge. */
export interface Tower {
  /** Chooses the port. */
  pick: number;
  /** The addresses are on a VLAN device, which may be in a VRF of its own. */
  vlan?: 'plain' | 'small' | 'in a VRF';
  parts: (typeof PARTS)[number][];
  extra?: (typeof EXTRAS)[number];
}

export const stackWishes: fc.Arbitrary<Tower[]> = fc.array(
  fc.record({
    pick: fc.nat(999),
    vlan: fc.constantFrom(undefined, undefined, 'plain' as const, 'small' as const, 'in a VRF' as const),
    parts: fc.subarray([...PARTS], { minLength: 2 }),
    extra: fc.constantFrom(...Array<undefined>(12).fill(undefined), ...EXTRAS),
  }),
  { minLength: 1, maxLength: 3 },
);

export interface Placed extends Tower {
  /** From 1. It is in every name, address and id of the tower. */
  number: number;
  /** The port, and its bond or bridge or else the port again. */
  port: string;
  base: string;
  /** The netdev with the addresses. */
  top: string;
  vrf?: string;
}

/** A port that is down can carry little, so those that are up come first, and among them those that `isBusy` names. */
export function placeTowers(towers: Tower[], view: View, isBusy: (label: string) => boolean): Placed[] {
  const all = Object.keys(view);
  const up = all.filter((label) => view[label].admin === 'up');
  return towers.map((tower, index) => {
    const choices = [up.filter(isBusy), up, all].slice(index === 0 ? 0 : tower.pick % 3).find(({ length }) => length);
    const label = choices![tower.pick % choices!.length];
    const [number, port, { master }] = [index + 1, `sw${label}`, view[label]];
    const base = master && master !== 'red' ? master : port;
    const vrf = tower.vlan ? (tower.vlan === 'in a VRF' ? 'blue' : undefined) : master === 'red' ? master : undefined;
    return { ...tower, number, port, base, top: tower.vlan ? `v${number}0` : base, vrf };
  });
}

function ipCommandsOf(tower: Placed, first: Placed): string[] {
  const { number: n, base, top, vlan, vrf, parts, extra } = tower;
  const [net, net6, table] = [`10.${n}`, `2001:db8:${n}`, vrf ? `vrf ${vrf}` : ''];
  const via = ({ number, top: dev }: Placed, host: number) => `via 10.${number}.0.${host} dev ${dev}`;
  const commands: Record<Tower['parts'][number] | NonNullable<Tower['extra']>, string[]> = {
    ipv6: [
      `address add ${net6}::2/64 dev ${top} nodad`,
      `route add ${net6}:1::/64 via ${net6}::1 dev ${top} metric 7 ${table}`,
      `neighbour add ${net6}::7 lladdr 02:00:00:00:0${n}:67 dev ${top}`,
    ],
    route: [`route add default ${via(tower, 1)} metric ${n} ${table}`],
    'route with attributes': [`route add ${net}.1.0/24 ${via(tower, 1)} src ${net}.0.2 mtu 1400 proto static ${table}`],
    'route in a table': [`route add ${net}.2.0/24 dev ${top} table 77`],
    multipath: [`route add ${net}.3.0/24 ${table} nexthop ${via(tower, 1)} weight 3 nexthop ${via(first, 3)}`],
    nexthop: [`nexthop add id ${n}01 ${via(tower, 1)}`, `route add ${net}.4.0/24 nhid ${n}01 ${table}`],
    'nexthop group': [
      `nexthop add id ${n}02 ${via(tower, 4)}`,
      `nexthop add id ${n}03 ${via(first, 10 + n)}`,
      `nexthop add id ${n}04 group ${n}02,2/${n}03`,
      `route add ${net}.5.0/24 nhid ${n}04 ${table}`,
    ],
    neighbour: [`neighbour add ${net}.0.7 lladdr 02:00:00:00:0${n}:07 dev ${top}`],
    fdb: [],
    qdisc: [],
    lease: [`address add ${net}.9.2/24 dev ${top} valid_lft 9000 preferred_lft 9000`],
    macvlan: [`link add link ${top} name m${n} type macvlan`],
  };
  return [
    ...(vlan === 'in a VRF' ? ['link add blue up type vrf table 20'] : []),
    ...(vlan ? [`link add link ${base} name ${top} ${vlan === 'small' ? 'mtu 1450' : ''} type vlan id ${n}0`] : []),
    ...(vlan ? [`link set ${top} ${vrf ? `master ${vrf}` : ''} up`] : []),
    `address add ${net}.0.2/24 dev ${top}`,
    ...[...parts, ...(extra ? [extra] : [])].flatMap((part) => commands[part]),
  ];
}

/** The kernel refuses some, as a route on a port that is down. The stack is whatever it takes. */
export function stackScript(towers: Placed[]): string {
  const bridged = towers.filter(({ base }) => base === 'br0');
  const batches = {
    bridge: bridged.flatMap(({ number, port, vlan, parts }) => [
      ...(vlan ? [`vlan add vid ${number}0 dev ${port}`, `vlan add vid ${number}0 dev br0 self`] : []),
      ...(parts.includes('fdb') ? [`fdb add 02:00:00:00:fd:0${number} dev ${port} master static vlan 1`] : []),
    ]),
    ip: towers.flatMap((tower) => ipCommandsOf(tower, towers[0])),
    tc: towers.flatMap(({ extra, port }) => (extra === 'qdisc' ? `qdisc add dev ${port} clsact` : [])),
  };
  return Object.entries(batches)
    .filter(([, lines]) => lines.length > 0)
    .map(([tool, lines]) => `${tool} -force -batch - <<< '${lines.join('\n')}' || true`)
    .join('\n');
}
