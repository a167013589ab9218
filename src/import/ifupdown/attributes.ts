/** A stanza's settings, in the words of ifupdown2 and of the hooks in Debian's ethtool package. */
import { type Facts, flagOf, passOver } from '../kit/facts.js';
import { setIfupdown2Link } from '../kit/ifupdown2-link.js';
import { close, textOf } from '../kit/import-file.js';
import type { Netdev } from '../kit/netdevs.js';
import { setEthtoolLink } from '../shell/ethtool.js';

/** The network manager's business, not a port's. */
const ABOVE_THE_PORT =
  /^(?:address|netmask|gateway|broadcast|network|pointopoint|metric|scope|vrf|dns|ip6?|ipv6|accept-ra|autoconf|dad|privext|hostname|bridge|mstpctl|bond|clagd?|es|evpn|vrrp|mpls|ovs)(?:-|$)/;

const PATHS: [theirs: RegExp, ours: string][] = [
  [/^(?:ovs-)?mtu$/, 'mtu'],
  [/^alias$/, 'description'],
  [/^link-fec$/, 'fec'],
  [/^(gro|lro|gso|tso|ufo|rx|tx)-offload$/, 'features.$1'],
  [/^(rx-vlan-filter)$/, 'features.$1'],
  [/^ring-(rx|tx)$/, 'rings.$1'],
  [/^offload-(.+)$/, 'features.$1'],
  [/^hardware-dma-ring-(.+)$/, 'rings.$1'],
  [/^hardware-irq-coalesce-(.+)$/, 'coalesce.$1'],
  [/^ethernet-pause-(.+)$/, 'pause.$1'],
  [/^ethernet-wol$/, 'wol'],
];

function setLink(netdev: Netdev, facts: Facts): void {
  const [speed, duplex, lanes] = ['speed', 'duplex', 'lanes'].map((key) => facts.get(`link-${key}`));
  const debian = facts.get('ethernet-autoneg');
  if (!debian) return setIfupdown2Link(netdev, { autoneg: facts.get('link-autoneg'), speed, duplex, lanes });
  // Debian's hook hands them all to one `ethtool -s`, and takes anything but on or off for a mask to advertise.
  const key = /^(?:on|off)$/.test(textOf(debian) ?? '') ? 'autoneg' : 'advertise';
  const options = Object.entries({ speed, duplex, lanes, [key]: debian });
  setEthtoolLink(netdev, new Map(options.flatMap(([name, fact]) => (fact ? [[name, fact] as const] : []))));
}

export function setAttributes(netdev: Netdev, facts: Facts): void {
  passOver(facts, ABOVE_THE_PORT);
  for (const [key, fact] of facts) {
    const [theirs, ours] = PATHS.find(([pattern]) => pattern.test(key)) ?? [];
    if (theirs && ours) netdev.set(key.replace(theirs, ours), fact);
  }
  setLink(netdev, facts);
  const linkDown = facts.get('link-down');
  if (flagOf(linkDown)) netdev.set('admin', linkDown, 'down');
  close(linkDown);
}
