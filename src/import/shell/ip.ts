/** `ip link`, `ifconfig`, and the older commands that make bridges and bonds. */
import { close, type Fact, list, textOf } from '../kit/import-file.js';
import type { Netdev } from '../kit/netdevs.js';
import { abbreviates, type Call, netdevOf, optionsOf, type Tool } from './call.js';

/** `ip` reads a number as C does, so a leading zero makes it octal. */
function numberOfIp(fact: Fact): string | undefined {
  const typed = textOf(fact) ?? '';
  return /^0(?:[0-7]+|x[\da-f]+)$/i.test(typed) ? String(Number(typed.replace(/^0(?=\d)/, '0o'))) : undefined;
}

function setMtu(netdev: Netdev, { netdevs }: Call, fact: Fact, value?: string): void {
  netdev.set('mtu', fact, value);
  const inBond = [...netdevs.byName.values()].some(
    ({ isBond, lowers }) => isBond && lowers.some((lower) => lower.netdev === netdev),
  );
  netdev.lateMtu = inBond ? fact : undefined;
  for (const lower of netdev.lowers) lower.netdev.lateMtu = undefined;
}

/** Joining a bond brings a port up, and joining a bridge does not. */
function join(master: Netdev, member: Netdev, fact: Fact): void {
  master.standOn(member, fact, false);
  if (master.isBond) member.set('admin', fact, 'up');
}

function rename(call: Call, netdev: Netdev, fact: Fact): void {
  const name = textOf(fact) ?? '';
  if (call.netdevs.byName.has(name) || name === '') return list(fact, 'portstate does not rename ports');
  list(fact, `portstate does not rename ports, so the config names it ${name}`);
  call.netdevs.byName.delete(netdev.name);
  call.netdevs.byName.set(name, netdev);
  netdev.name = name;
}

/** `type` and `vf` start words of their own, which run to the end. */
function linkArity(key: string, rest: readonly string[]): number {
  if (/^(?:type|vf|xdp\w*)$/.test(key)) return rest.length;
  return /^(?:up|down|nomaster)$/.test(key) ? 0 : 1;
}

/** The device is the word after `dev`, or else the first that is no option. */
function splitDevice(words: string[], marks: string[]): [name: string | undefined, rest: string[]] {
  const marked = words.findIndex((word) => marks.includes(word));
  if (marked >= 0) return [words[marked + 1], words.toSpliced(marked, 2)];
  let at = 0;
  while (/^(?:up|down|mtu|link|master|alias|txqueuelen|address|promisc|group|type)$/.test(words[at] ?? ''))
    at += 1 + linkArity(words[at] ?? '', words.slice(at + 1));
  return [words[at], words.toSpliced(at, 1)];
}

function readLink(call: Call, verb: string | undefined, words: string[]): void {
  const adds = abbreviates(verb, 'add');
  const own = adds && words.includes('type') ? words.indexOf('type') : words.length;
  const [name, rest] = splitDevice(words.slice(0, own), adds ? ['name', 'dev'] : ['dev']);
  if (name === undefined) return;
  const netdev = netdevOf(call, name);
  if (adds || abbreviates(verb, 'delete')) {
    netdev.markVirtual();
    netdev.isBond ||= words[own + 1] === 'bond' || words[own + 1] === 'team';
    close(call.fact);
    const peer = words.includes('peer') && splitDevice(words.slice(words.indexOf('peer') + 1), ['name'])[0];
    if (peer && words[own + 1] === 'veth') netdevOf(call, peer).markVirtual();
  }
  for (const option of optionsOf(call, name, rest, linkArity)) {
    const { key } = option;
    netdev.ownFacts.push(option);
    if (key === 'up' || key === 'down') netdev.set('admin', option, key);
    else if (key === 'mtu') setMtu(netdev, call, option, numberOfIp(option));
    else if (key === 'alias') netdev.set('description', option);
    else if (key === 'master' || key === 'vrf') join(netdevOf(call, textOf(option) ?? ''), netdev, option);
    else if (key === 'name') rename(call, netdev, option);
    else if (key === 'netns') netdev.notAPort ??= 'it is moved to another network namespace';
    else if (key === 'nomaster') {
      close(option);
      for (const { lowers } of call.netdevs.byName.values())
        lowers.splice(0, lowers.length, ...lowers.filter((lower) => lower.netdev !== netdev));
    } else if (key === 'type' && !textOf(option)?.split(' ')[0]?.endsWith('_slave')) netdev.markVirtual();
    else if (key === 'type') close(option);
  }
}

function withoutFlags(args: string[]): string[] {
  const first = args.findIndex((word) => !/^-(?:[46dsjpoc]|br\w*|details|json|stat\w*)$/.test(word));
  return args.slice(Math.max(0, first));
}

export const ip: Tool = {
  passesOver(args) {
    const [object, verb] = withoutFlags(args);
    if (abbreviates(object, 'link')) return verb === undefined || /^(?:sh|sho|show|l|ls|list|help)$/.test(verb);
    return /^(?:a|ad|addr?|address|r|ro|route|ru|rule|n|neigh\w*|nexthop|maddr\w*|mroute|monitor|xfrm)$/.test(
      object ?? 'a',
    );
  },
  read(call) {
    const [object, verb, ...words] = withoutFlags(call.args);
    if (abbreviates(object, 'link') && ['set', 'change', 'add', 'delete'].some((whole) => abbreviates(verb, whole)))
      readLink(call, verb, words);
    else if (/^(?:tuntap|tunnel)$/.test(object ?? '') && verb === 'add') {
      const [name] = splitDevice(words, object === 'tuntap' ? ['dev', 'name'] : ['name']);
      if (name !== undefined) makeVirtual(call, name);
    }
  },
};

function makeVirtual(call: Call, name: string): Netdev {
  const netdev = netdevOf(call, name);
  netdev.markVirtual();
  close(call.fact);
  return netdev;
}

const ADDRESS = /^\d+(?:\.\d+){3}(?:\/\d+)?$|^0$/;
const ADDRESS_OPTION = /^(?:inet6?|netmask|broadcast|pointopoint|dstaddr|add|del|metric)$/;

export const ifconfig: Tool = {
  passesOver: (args) => args.filter((word) => !/^-[asv]$/.test(word)).length < 2,
  read(call) {
    const [name = '', ...words] = call.args;
    const netdev = netdevOf(call, name);
    const arity = (key: string): number =>
      key === 'hw'
        ? 2
        : Number(/^(?:mtu|txqueuelen|netmask|broadcast|pointopoint|dstaddr|add|del|metric|media|name)$/.test(key));
    for (const option of optionsOf(call, name, words, arity)) {
      const { key } = option;
      netdev.ownFacts.push(option);
      if (key === 'up' || key === 'down') netdev.set('admin', option, key);
      else if (key === 'mtu') setMtu(netdev, call, option);
      // Giving an address brings the interface up.
      else if (ADDRESS.test(key)) netdev.set('admin', option, 'up');
      else if (ADDRESS_OPTION.test(key)) close(option);
    }
  },
};

export const brctl: Tool = {
  passesOver: ([verb]) => verb !== 'addbr' && verb !== 'addif',
  read: (call) => void (call.args[1] !== undefined && makeVirtual(call, call.args[1])),
};

/** Only to learn which names are not ports. The command stays listed, since it can also set an MTU. */
export const ovsVsctl: Tool = {
  passesOver: () => false,
  read(call) {
    for (const [at, word] of call.args.entries()) {
      const [first, second] = call.args.slice(at + 1, at + 3);
      const isInternal = /^interface$/i.test(word) && /^type=(?:internal|patch|vxlan|gre|geneve)$/.test(second ?? '');
      const name = word === 'add-bond' ? second : word === 'add-br' || isInternal ? first : undefined;
      if (name !== undefined) netdevOf(call, name).markVirtual();
    }
    list(call.fact, 'the importer does not know what it does');
  },
};

export const ifenslave: Tool = {
  passesOver: (args) => args.length < 2,
  read(call) {
    const [name = '', ...members] = call.args;
    if (name.startsWith('-')) return;
    const bond = makeVirtual(call, name);
    bond.isBond = true;
    for (const member of members) join(bond, netdevOf(call, member), call.fact);
  },
};
