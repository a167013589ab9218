/** What a stanza says of the kind of its interface, and of those above and below it. */
import { parseKey } from '../../base/index.js';
import type { Facts } from '../kit/facts.js';
import { type Fact, list, textOf } from '../kit/import-file.js';
import type { Netdev, Netdevs } from '../kit/netdevs.js';
import type { Interface } from './stanzas.js';

const VIRTUAL_METHOD = /^(?:loopback|ppp|wvdial|tunnel|v4tunnel|6to4)$/;
const VIRTUAL_ATTRIBUTE =
  /^(?:bridge-(?:vlan-aware|stp|fd|maxwait)|bond-(?:mode|miimon|lacp-rate|xmit-hash-policy)|vlan-(?:id|protocol)|vrf-table|link-type|veth-peer-name|(?:vxlan|tunnel|batman|wireguard)-.*)$/;
const BOND_MEMBERS = /^(?:(?:bond-)?slaves|bond-ports|ovs-bonds)$/;
export const LOWER_LIST = /^(?:bridge-ports|(?:bond-)?slaves|bond-ports|vlan-raw-device|ovs-bonds|ovs-ports)$/;
const UPPER = /^(?:bond-master|vrf|ovs-bridge)$/;

export function namesIn(fact: Fact): string[] {
  return (textOf(fact) ?? '').split(/\s+/).flatMap((word, index, words) => {
    if (word === 'regex' || word === 'all') list(fact, 'ports that are given by a pattern get nothing from it');
    if (['', 'glob', 'regex', 'noregex', 'none', 'all'].includes(word) || words[index - 1] === 'regex') return [];
    return words[index - 1] === 'glob' || word.includes('[') ? parseKey(word).names : word;
  });
}

/** ifupdown reads `eth0.10` as a VLAN on eth0, and `eth0:1` as one more address of it. */
export function stackByName(netdevs: Netdevs, netdev: Netdev): void {
  const [, parent] = /^(.+)(?:\.\d+|:[^:]+)$/.exec(netdev.name) ?? [];
  if (parent !== undefined) netdev.standOn(netdevs.named(parent, netdev.origin), netdev.origin);
}

export function stackByAttributes(netdevs: Netdevs, netdev: Netdev, { methods }: Interface, facts: Facts): void {
  if (methods.some((method) => VIRTUAL_METHOD.test(method))) netdev.markVirtual();
  for (const [key, fact] of facts) {
    const value = textOf(fact) ?? '';
    // A member may repeat its bond's options.
    if (VIRTUAL_ATTRIBUTE.test(key) && !facts.has('bond-master')) netdev.markVirtual();
    if (key === 'ovs-type' && value.toLowerCase() !== 'ovsport') netdev.markVirtual();
    if (/^(?:wireless|wpa)-(?:essid|ssid|psk|roam|mode)$/.test(key)) netdev.notAPort ??= 'it is wireless';
    if (LOWER_LIST.test(key)) netdev.markVirtual();
    if (BOND_MEMBERS.test(key)) netdev.isBond = true;
    if (!UPPER.test(key) || value === '') continue;
    const upper = netdevs.named(value, fact);
    upper.isBond ||= key === 'bond-master';
    upper.standOn(netdev, fact, key === 'ovs-bridge');
  }
}
