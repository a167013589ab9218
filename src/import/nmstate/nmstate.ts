/** nmstate's YAML or JSON: a desired state, or the output of `nmstatectl show`. */
import { ensure } from '../../base/index.js';
import type { TreeNode } from '../../config/parse/yaml-tree.js';
import { type Facts, factsOf, flagOf, inside, itemsOf, pairsOf, passOver } from '../kit/facts.js';
import { isMacAddress } from '../kit/globs.js';
import { close, type Fact, type ImportFile, list, textOf } from '../kit/import-file.js';
import { LAYERS_STAY, type Netdev, Netdevs } from '../kit/netdevs.js';
import { findStates } from './states.js';

/** Read apart, the network manager's business, or only an observation. */
const PASSED_OVER =
  /^(?:name|type|identifier|ipv[46]|controller|wait-ip|mptcp|profile-name|m(?:in|ax)-mtu|permanent-mac-address|driver)$/;
const VIRTUAL_SECTIONS = ['bridge', 'link-aggregation', 'vlan', 'vxlan', 'vrf', 'veth', 'mac-vlan', 'mac-vtap'];
const GROUPS = { feature: 'features', features: 'features', pause: 'pause', coalesce: 'coalesce', ring: 'rings' };

function setLink(port: Netdev, facts: Facts): void {
  const autoneg = facts.get('auto-negotiation');
  const negotiates = flagOf(autoneg);
  if (negotiates) port.set('speed', autoneg, 'auto');
  else port.set('autoneg', autoneg, 'off');
  for (const key of ['speed', 'duplex']) {
    if (negotiates === false) port.set(key, facts.get(key));
    else list(facts.get(key), 'nmstate sets it only with "auto-negotiation: false"');
  }
}

function setFec(port: Netdev, fec: Fact | undefined): void {
  if (fec?.value.kind !== 'map') return port.set('fec', fec);
  const facts = inside(fec);
  const [auto, mode] = [facts.get('auto'), facts.get('mode')];
  close(auto);
  if (!flagOf(auto)) return port.set('fec', mode);
  port.set('fec', auto, 'auto');
  list(mode, 'with "auto: true" it only reports what was chosen');
}

function setEthtool(port: Netdev, facts: Facts): void {
  setFec(port, facts.get('fec'));
  for (const [theirs, ours] of Object.entries(GROUPS)) {
    for (const [key, fact] of inside(facts.get(theirs))) {
      if (ours === 'rings' && key.endsWith('-max')) close(fact);
      else port.set(`${ours}.${key}`, fact);
    }
  }
}

/** The members of a bond or bridge, and the parent of a VLAN. */
function stack(netdevs: Netdevs, upper: Netdev, file: ImportFile, section: TreeNode | undefined): void {
  const pairs = pairsOf(file, section, upper.name);
  const lowers = ['port', 'ports', 'slaves', 'ports-config', 'base-iface'].flatMap((key) =>
    itemsOf(pairs.get(key)?.value).map((item) => ({ key, item })),
  );
  for (const { key, item } of lowers) {
    const fields = item.kind === 'map' ? pairsOf(file, item, key) : undefined;
    const fact = file.fact(upper.name, key, item.line, fields?.get('name')?.value ?? item);
    const name = textOf(fact);
    if (name === undefined || name === upper.name) {
      close(name === undefined ? undefined : fact);
      continue;
    }
    const lower = netdevs.named(name, fact);
    upper.standOn(lower, fact);
    const bond = fields?.get('link-aggregation');
    if (bond) stack(netdevs, lower, file, bond.value);
    if (bond || /\.\d+$/.test(name)) lower.markVirtual();
  }
}

function identify(port: Netdev, facts: Facts): void {
  const identifier = textOf(facts.get('identifier'))?.toLowerCase() ?? 'name';
  if (identifier === 'name') return;
  const address = textOf(facts.get(identifier)) ?? '';
  if (identifier === 'mac-address' && isMacAddress(address)) port.match = { mac: [address.toLowerCase()] };
  else if (identifier === 'pci-address' && /^[\da-f:.]+$/i.test(address)) port.match = { bus: [address] };
  else port.notAPort = `it is found by its ${identifier}, which is missing or cannot be read`;
  close(facts.get(identifier));
}

function readInterface(netdevs: Netdevs, file: ImportFile, node: TreeNode): void {
  const named = pairsOf(file, node, 'interfaces').get('name')?.value;
  if (named?.kind !== 'text') file.refuse('MISSING_KEY', 'this interface has no "name"', node.line);
  const netdev = netdevs.named(named.text.trim(), { file, line: node.line });
  netdev.origin = file.implied(netdev.name, 'state', node.line);
  const facts = factsOf(file, netdev.name, node);
  netdev.ownFacts.push(...facts.values());
  const [type = 'ethernet', state] = ['type', 'state'].map((key) => textOf(facts.get(key))?.toLowerCase());
  if (type !== 'ethernet' || VIRTUAL_SECTIONS.some((section) => facts.has(section))) netdev.markVirtual();
  if (state === 'absent' || state === 'ignore') {
    netdev.notAPort ??= `its state is ${state}`;
    return;
  }
  passOver(facts, PASSED_OVER);
  netdev.isBond ||= type === 'bond' || facts.has('link-aggregation');
  for (const section of VIRTUAL_SECTIONS) stack(netdevs, netdev, file, facts.get(section)?.value);
  const controller = facts.get('controller');
  if (controller && textOf(controller)) netdevs.named(textOf(controller) ?? '', controller).standOn(netdev, controller);
  // An interface that is listed with no state is brought up.
  netdev.set('admin', facts.get('state') ?? netdev.origin, state ?? 'up');
  netdev.set('mtu', facts.get('mtu'));
  if (netdev.notAPort !== undefined && netdev.lowers.length === 0) return;
  setEthtool(netdev, inside(facts.get('ethtool')));
  if (netdev.notAPort !== undefined) return;
  identify(netdev, facts);
  // To nmstate, null leaves a description alone.
  if (facts.get('description')?.value.kind === 'empty') close(facts.get('description'));
  else netdev.set('description', facts.get('description'));
  setLink(netdev, inside(facts.get('ethernet')));
}

export function readNmstate(file: ImportFile): void {
  const machines = new Map<string | undefined, Netdevs>();
  for (const { interfaces, host } of findStates(file)) {
    const netdevs = ensure(machines, host, () => new Netdevs());
    for (const node of interfaces) readInterface(netdevs, file, node);
  }
  for (const [host, netdevs] of machines) netdevs.carry(host === undefined ? undefined : [host]);
  file.header.push(LAYERS_STAY);
}
