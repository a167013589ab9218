/** /etc/network/interfaces, as ifupdown2 reads it. */
import { parseKey } from '../config/port-keys.js';
import type { TreePair } from '../config/yaml-tree.js';
import { pair, renamed, speedPair, type ImportFile } from './import-file.js';
import { readStanzas, withoutComment, type Interface, type Interfaces } from './interfaces-stanzas.js';

const VIRTUAL_NAME = /[.:]|^(?:lo|bridge|peerlink|mgmt|br[-_].*|(?:bond|br|vmbr|vlan|vni|vxlan|dummy|wg)-?\d+)$/;
const VIRTUAL_METHOD = /^(?:loopback|ppp|wvdial|tunnel|v4tunnel|6to4)$/;
const VIRTUAL_ATTRIBUTE =
  /^(?:bridge-ports|bridge-vlan-aware|(?:bond-)?slaves|bond-ports|vlan-id|vlan-raw-device|vrf-table|link-type|ovs-ports|ovs-bonds|vxlan-.*|tunnel-.*)$/;
const LOWER_LIST = /^(?:bridge-ports|(?:bond-)?slaves|bond-ports|vlan-raw-device)$/;
const HOOK = /^(?:pre-|post-)?(?:up|down)$/;
/** The network manager's business, not a port's. */
const ABOVE_THE_PORT =
  /^(?:address|netmask|gateway|broadcast|network|pointopoint|metric|scope|vrf|dns|ip6?|ipv6|accept-ra|autoconf|dad|bridge|mstpctl|bond|clagd?|es|evpn|vrrp|mpls)(?:-|$)/;

const RENAMED = { mtu: 'mtu', alias: 'description', 'link-fec': 'fec' };
const OFFLOADS = ['gro', 'lro', 'gso', 'tso', 'rx', 'tx'];

function isVirtual({ name, methods, attributes }: Interface): boolean {
  return (
    VIRTUAL_NAME.test(name) ||
    methods.some((method) => VIRTUAL_METHOD.test(method)) ||
    attributes.some(({ key }) => VIRTUAL_ATTRIBUTE.test(key))
  );
}

interface Stanzas {
  file: ImportFile;
  interfaces: Interfaces;
}

/** The members of a bond or bridge, and the port under a VLAN, each with the line that names it. */
function lowersOf({ file, interfaces }: Stanzas, upper: Interface): { lower: Interface; line: number }[] {
  const at = (line: number, name: string, isRange = false): { lower: Interface; line: number }[] =>
    interfaces.named(name, line, isRange).map((lower) => ({ lower, line }));
  const [, parent] = /^(.+)\.\d+$/.exec(upper.name) ?? [];
  const members = upper.attributes
    .filter(({ key }) => LOWER_LIST.test(key))
    .flatMap((attribute) =>
      withoutComment(attribute.value)
        .split(/\s+/)
        .flatMap((word, index, words) => {
          if (word === 'regex' || word === 'all')
            file.notCarried(upper.name, attribute, 'ports given by a pattern are not brought up');
          if (['', 'glob', 'regex', 'noregex', 'none', 'all'].includes(word) || words[index - 1] === 'regex') return [];
          const isRange = (words[index - 1] === 'glob' || word.includes('[')) && parseKey(word).fault === undefined;
          return at(attribute.line, word, isRange);
        }),
    );
  return [...(parent === undefined ? [] : at(upper.autoLine ?? upper.line, parent)), ...members];
}

/** ifupdown2 brings up what an interface is built on, whether or not that has a stanza, and in whichever file. */
function raiseLowers(all: readonly Stanzas[]): void {
  const known = all.flatMap(({ interfaces }) => [...interfaces.byName.values()]);
  const raised = new Set(known.filter(({ autoLine }) => autoLine !== undefined).map(({ name }) => name));
  for (const name of raised) {
    for (const stanzas of all) {
      const upper = stanzas.interfaces.byName.get(name);
      for (const { lower, line } of upper ? lowersOf(stanzas, upper) : []) {
        lower.autoLine ??= line;
        raised.add(lower.name);
      }
    }
  }
}

/** The first of each attribute, which is the one that ifupdown2 uses. */
function portAttributes(file: ImportFile, { name, attributes }: Interface): Map<string, TreePair> {
  const firsts = new Map<string, { value: string; line: number }>();
  for (const attribute of attributes) {
    const { key, line } = attribute;
    if (ABOVE_THE_PORT.test(key)) continue;
    const value = key === 'alias' ? attribute.value : withoutComment(attribute.value);
    const first = firsts.get(key);
    if (HOOK.test(key)) file.notCarried(name, { key: `${key} ${value}`, line }, 'hooks are never run');
    else if (!first) firsts.set(key, { value, line });
    else if (first.value !== value) file.notCarried(name, attribute, `line ${first.line} gives it first`);
  }
  return new Map([...firsts].map(([key, { value, line }]) => [key, pair(key, value, line)]));
}

function addPort(file: ImportFile, port: Interface): void {
  const attributes = portAttributes(file, port);
  const take = (key: string): TreePair | undefined => {
    const found = attributes.get(key);
    attributes.delete(key);
    return found;
  };
  const group = (key: string, pairs: TreePair[]): TreePair[] =>
    pairs[0] ? [pair(key, { kind: 'map', line: pairs[0].line, pairs }, pairs[0].line)] : [];
  const pairs = [
    ...Object.entries(RENAMED).flatMap(([theirs, ours]) => renamed(ours, take(theirs))),
    ...group(
      'features',
      OFFLOADS.flatMap((offload) => renamed(offload, take(`${offload}-offload`))),
    ),
    ...group(
      'rings',
      ['rx', 'tx'].flatMap((ring) => renamed(ring, take(`ring-${ring}`))),
    ),
  ];

  const [autoneg, speed, duplex, lanes] = ['autoneg', 'speed', 'duplex', 'lanes'].map((key) => take(`link-${key}`));
  if (autoneg && file.flag(autoneg)) {
    pairs.push(pair('speed', 'auto', autoneg.line));
    for (const ignored of [speed, duplex, lanes]) {
      if (ignored) file.notCarried(port.name, ignored, 'ifupdown2 ignores it while link-autoneg is on');
    }
  } else {
    pairs.push(...speedPair(speed), ...renamed('duplex', duplex), ...renamed('lanes', lanes));
    if (autoneg) pairs.push(pair('autoneg', 'off', autoneg.line));
  }

  const linkDown = take('link-down');
  if (linkDown && file.flag(linkDown)) pairs.push(pair('admin', 'down', linkDown.line));
  else if (port.autoLine !== undefined) pairs.push(pair('admin', 'up', port.autoLine));

  for (const unknown of attributes.values()) file.notCarried(port.name, unknown, 'the importer does not know it');
  file.addPort(port.name, port.line, pairs);
}

/** The files are one config, as `source` makes them. `onSwitch` says that another file has shown this to be a switch. */
export function readInterfaces(files: readonly ImportFile[], onSwitch: boolean): void {
  const all = files.map((file) => ({ file, interfaces: readStanzas(file) }));
  raiseLowers(all);
  const namesWhere = (test: (each: Interface, file: ImportFile) => boolean): Set<string> =>
    new Set(
      all.flatMap(({ file, interfaces }) =>
        [...interfaces.byName.values()].filter((each) => test(each, file)).map(({ name }) => name),
      ),
    );
  const virtual = namesWhere(isVirtual);
  const shut = namesWhere((each, file) => !virtual.has(each.name) && isShut(file, each));
  const isSwitch = onSwitch || namesWhere(({ name }) => /^swp\d/.test(name)).size > 0;

  for (const { file, interfaces } of all) {
    for (const each of interfaces.byName.values()) {
      if (each.name === 'lo') continue;
      if (virtual.has(each.name))
        file.note('NOT_A_PORT', `${each.name} is left out: it is not a physical port`, each.line);
      else if (isSwitch && /^eth\d+$/.test(each.name)) {
        file.note('NOT_A_PORT', `${each.name} is left out: it is the switch's management port`, each.line);
      } else addPort(file, shut.has(each.name) ? { ...each, autoLine: undefined } : each);
    }
    file.header.push('Addresses, bridges, bonds and VLANs stay with the network manager.');
    if (isSwitch && file.ports.some(({ settings }) => settings.mtu === undefined)) {
      file.header.push(
        "A port with no mtu keeps the one it has, and the driver's default may be below Cumulus Linux's.",
      );
    }
  }
}

function isShut(file: ImportFile, { attributes }: Interface): boolean {
  const linkDown = attributes.find(({ key }) => key === 'link-down');
  return (
    linkDown !== undefined && file.flag(pair(linkDown.key, withoutComment(linkDown.value), linkDown.line)) === true
  );
}
