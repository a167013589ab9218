/** netplan's YAML, and version 2 of cloud-init's network config, which is the same. */
import { hasWildcard } from '../../base/index.js';
import { parseTree, type TreePair } from '../../config/parse/yaml-tree.js';
import { type Facts, factsOf, flagOf, inside, pairsOf, passOver, textsOf } from '../kit/facts.js';
import { allPlainGlobs, isMacAddress } from '../kit/globs.js';
import { close, type Fact, type ImportFile, list, type Match, textOf } from '../kit/import-file.js';
import { LAYERS_STAY, type Netdev, Netdevs } from '../kit/netdevs.js';
import { FEATURES, onOrOff } from './link-keys.js';

const OFFLOADS = new Map(Object.entries(FEATURES).map(([theirs, ours]) => [theirs.toLowerCase(), ours]));
/** The network manager's business, not a port's. */
const ABOVE_THE_PORT =
  /^(?:renderer|dhcp.*|addresses|gateway[46]|nameservers|routes|routing-policy|optional.*|critical|link-local|accept-ra|ra-overrides|ipv6-.*|ignore-carrier|neigh-suppress|emit-lldp)$/;
const OTHER_KINDS = /^(?:bonds|bridges|vlans|vrfs|tunnels|wifis|modems|dummy-devices|virtual-ethernets|nm-devices)$/;

function setMatch(port: Netdev, fact: Fact | undefined): void {
  if (!fact) return;
  const match: Match = { ...port.match };
  for (const [key, condition] of inside(fact)) {
    const values = textsOf(condition);
    const macs = values.length > 0 && values.every(isMacAddress) ? values.map((each) => each.toLowerCase()) : undefined;
    const globs = key === 'macaddress' ? macs : allPlainGlobs(values);
    if (globs && key === 'macaddress') match.mac = globs;
    else if (globs && (key === 'name' || key === 'driver')) match[key] = globs;
    else port.notAPort = `portstate cannot find ports by its "${condition.key}" on line ${condition.line}`;
    close(condition);
  }
  port.match = Object.keys(match).length > 0 ? match : { name: ['*'] };
  port.optional = true;
}

/** A match that comes down to one name is that name. */
function settleName(port: Netdev, newName: string | undefined): void {
  const [name, ...more] = port.match?.name ?? [];
  if (name === undefined) return;
  const isOnlyName = more.length === 0 && !hasWildcard(name) && Object.keys(port.match ?? {}).length === 1;
  if (newName === undefined && !isOnlyName) return;
  port.name = newName ?? name;
  port.match = port.optional = undefined;
}

function setEthernet(port: Netdev, facts: Facts): void {
  setMatch(port, facts.get('match'));
  list(facts.get('set-name'), 'portstate does not name ports, so keep it in netplan');
  const wake = facts.get('wakeonlan');
  port.set('wol', wake, flagOf(wake) ? 'g' : 'off');
  for (const [key, fact] of facts) {
    const feature = OFFLOADS.get(key.replaceAll('-', ''));
    if (feature) port.set(`features.${feature}`, fact, onOrOff(textOf(fact) ?? ''));
  }
}

interface Machine {
  netdevs: Netdevs;
  newNames: Map<Netdev, string | undefined>;
  /** netplan neither raises nor lowers these. */
  manual: Set<Netdev>;
}

function readDevice(machine: Machine, file: ImportFile, kind: string, { key: id, line, value }: TreePair): void {
  const { netdevs, newNames, manual } = machine;
  const netdev = netdevs.named(id, { file, line });
  const facts = factsOf(file, id, value);
  netdev.origin = file.implied(id, id, line);
  netdev.ownFacts.push(...facts.values());
  passOver(facts, ABOVE_THE_PORT);
  netdev.set('mtu', facts.get('mtu'));
  const activation = facts.get('activation-mode');
  if (!netdev.settings.has('admin')) netdev.set('admin', netdev.origin, 'up');
  if (/^(?:off|false)$/i.test(textOf(activation) ?? '')) netdev.set('admin', activation, 'down');
  else if (activation) {
    manual.add(netdev);
    if (textOf(activation)?.toLowerCase() === 'manual') close(activation);
    else list(activation, 'expected manual or off');
  }
  if (kind === 'ethernets') {
    newNames.set(netdev, textOf(facts.get('set-name')) ?? newNames.get(netdev));
    return setEthernet(netdev, facts);
  }
  netdev.markVirtual();
  netdev.isBond ||= kind === 'bonds';
  for (const fact of [facts.get('interfaces'), facts.get('link')])
    if (fact) for (const name of textsOf(fact)) netdev.standOn(netdevs.named(name, fact), fact, false);
}

/** The files are one config, in which a later file beats an earlier one. */
export function readNetplan(files: readonly ImportFile[]): void {
  const machine: Machine = { netdevs: new Netdevs(), newNames: new Map(), manual: new Set() };
  for (const file of files) {
    for (const root of parseTree(file.name, file.text)) {
      let pairs = pairsOf(file, root, 'netplan');
      // Ubuntu's installer wraps it twice.
      for (let inner; (inner = pairs.get('network') ?? pairs.get('autoinstall'));)
        pairs = pairsOf(file, inner.value, inner.key);
      for (const [kind, { key, line, value }] of pairs) {
        if (kind === 'ethernets' || OTHER_KINDS.test(kind))
          for (const device of pairsOf(file, value, key).values()) readDevice(machine, file, kind, device);
        else if (!/^(?:version|renderer)$/.test(kind))
          list(file.fact('', key, line), 'it is no kind of netplan device');
      }
    }
    file.header.push(LAYERS_STAY);
  }
  for (const netdev of machine.manual) netdev.unset('admin', netdev.origin);
  for (const [netdev, newName] of machine.newNames) settleName(netdev, newName);
  machine.netdevs.carry();
}
