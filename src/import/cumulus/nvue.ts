/** What NVUE's statements mean for the ports. */
import { ensure, parseKey } from '../../base/index.js';
import { flagOf } from '../kit/facts.js';
import { type LinkFacts, setIfupdown2Link } from '../kit/ifupdown2-link.js';
import { close, type Fact, list, override, textOf } from '../kit/import-file.js';
import { MANAGEMENT_PORT, type Netdev, Netdevs } from '../kit/netdevs.js';
import type { Statement } from './nvue-statements.js';

const DEFAULT_MTU = '9216';
const PATHS = new Map(Object.entries({ state: 'admin', mtu: 'mtu', fec: 'fec', breakout: 'split' }));
const LINK_KEYS = new Map<string, keyof LinkFacts>([
  ['auto-negotiate', 'autoneg'],
  ['speed', 'speed'],
  ['duplex', 'duplex'],
  ['lanes', 'lanes'],
]);
/** The network manager's business, or a daemon's. */
const ABOVE_THE_PORT =
  /^(?:ip|ipv[46]|vrf|bridge|bond|clag|router|evpn|acl|stp|ospf6?|pim|igmp|vrrp|neighbor|lldp|ptp)$/;
const VIRTUAL_TYPE = /^(?:bond|peerlink|svi|sub|loopback|tunnel|bridge|vrf|vxlan)$/;
const ONLY_OF_VIRTUAL = /^(?:vlan|base-interface|tunnel)$/;

/** Statements that share this set the same thing, so that the later one wins. */
function slotOf({ words }: Statement): string {
  return words.slice(0, words[0] === 'link' ? 2 : 1).join(' ');
}

export class Nvue {
  /** What is in force for each interface, in order. */
  readonly #statements = new Map<string, Statement[]>();
  readonly #netdevs = new Netdevs();

  add(statements: readonly Statement[]): void {
    for (const statement of statements) {
      if (statement.unsets) close(statement.fact);
      for (const name of statement.names ?? [...this.#statements.keys()]) {
        const own = ensure(this.#statements, name, () => []);
        if (statement.unsets) this.#statements.set(name, afterUnset(name, own, statement));
        else own.push(statement);
      }
    }
  }

  carry(): void {
    const unread: [Fact, Netdev][] = [];
    const byOrigin = new Map<Netdev, Statement>();
    for (const [name, statements] of this.#statements) {
      const [first] = statements;
      if (!first) continue;
      const netdev = this.#netdevs.named(name, first.fact);
      const link: LinkFacts = {};
      for (const each of statements) if (!this.#read(netdev, link, each)) unread.push([each.fact, netdev]);
      setIfupdown2Link(netdev, link);
      byOrigin.set(netdev, first);
      for (const lower of netdev.lowers) if (!byOrigin.has(lower.netdev)) byOrigin.set(lower.netdev, first);
    }
    for (const [netdev, { isNclu }] of byOrigin) this.#addDefaults(netdev, isNclu);
    // One statement may name ports and other interfaces at once.
    for (const [fact, netdev] of unread) if (netdev.notAPort === undefined) list(fact, 'portstate has no such setting');
    for (const [fact] of unread) close(fact);
    this.#netdevs.carry();
  }

  /** False if the statement means nothing to us. */
  #read(netdev: Netdev, link: LinkFacts, { words, fact, isNvLine }: Statement): boolean {
    const [first = '', second = '', third, ...rest] = words;
    const [path, linkKey] = first === 'link' && third !== undefined ? [PATHS.get(second), LINK_KEYS.get(second)] : [];
    if (path === 'split' && rest.length > 0) {
      netdev.set(path, fact, third);
      const rider = fact.file.fact(fact.subject, rest.join(' '), fact.line);
      list(rider, "devlink shares a cage's lanes evenly among its ports");
    } else if (rest.length > 0 && first === 'link') return false;
    else if (path) netdev.set(path, fact);
    else if (linkKey) {
      setLinkFact(netdev, link, linkKey, fact);
      if (isNvLine && linkKey === 'speed' && third !== 'auto') endAutoneg(netdev, link, fact);
    } else if (words.join() === 'description') close(fact);
    else if (first === 'description') netdev.set('description', fact);
    else if (first === 'bond' && second === 'member') {
      netdev.isBond = true;
      const members = words.slice(2).flatMap((key) => parseKey(key).names);
      for (const name of members) netdev.standOn(this.#netdevs.named(name, fact), fact);
    } else if (first === 'type') setType(netdev, second.toLowerCase(), fact);
    else if (ONLY_OF_VIRTUAL.test(first)) {
      netdev.markVirtual();
      close(fact);
    } else if (first === '' || words.join() === 'link' || ABOVE_THE_PORT.test(first)) close(fact);
    else return false;
    return true;
  }

  #addDefaults(netdev: Netdev, isNclu: boolean): void {
    const { name, origin } = netdev;
    const [, cage, vlan] = /^swp(\d+)(?:s\d+)?(\.\d+)?$/.exec(name) ?? [];
    const saysPort = this.#statements.get(name)?.some(({ words }) => words.join(' ').toLowerCase() === 'type swp');
    // Where no type is given, NVUE itself goes by the name.
    if (/^eth\d+$/.test(name)) netdev.notAPort = MANAGEMENT_PORT;
    else if (vlan || (!cage && !saysPort)) netdev.markVirtual();
    if (!netdev.settings.has('admin')) netdev.set('admin', origin, 'up');
    if (!isNclu && !netdev.settings.has('mtu') && (netdev.isBond || netdev.notAPort === undefined)) {
      netdev.set('mtu', origin, DEFAULT_MTU);
      origin.file.header.push(`A port that is given no MTU has NVUE's default, ${DEFAULT_MTU}.`);
    }
    const split = netdev.settings.get('split');
    const next = `swp${Number(cage) + 1}`;
    const isNamed = [next, `${next}s0`].some((each) => this.#netdevs.byName.has(each));
    if (split && /^[48]x/i.test(split.value) && Number(cage) % 2 === 1 && !isNamed) {
      this.#netdevs.named(next, split.fact).set('split', split.fact, 'disabled');
      origin.file.header.push(
        'The unused cage after a wide split is marked absent: the split may remove it, as under NVUE.',
      );
    }
  }
}

function setType(netdev: Netdev, type: string, fact: Fact): void {
  if (type === 'eth') netdev.notAPort = MANAGEMENT_PORT;
  else if (VIRTUAL_TYPE.test(type)) netdev.markVirtual();
  else if (type !== 'swp') return list(fact, 'the type is unknown, so the name decides whether it is a port');
  close(fact);
}

function setLinkFact({ name }: Netdev, link: LinkFacts, key: keyof LinkFacts, fact: Fact): void {
  const earlier = link[key];
  if (earlier && textOf(earlier) !== textOf(fact)) override(name, earlier, fact);
  close(earlier);
  link[key] = fact;
}

/** `nv set` of a speed turns autoneg off. */
function endAutoneg({ name }: Netdev, link: LinkFacts, speed: Fact): void {
  if (!link.autoneg || !flagOf(link.autoneg)) return;
  override(name, link.autoneg, speed);
  delete link.autoneg;
}

/** A port that loses its last link setting is still configured, and so keeps the defaults. */
function afterUnset(name: string, statements: readonly Statement[], unset: Statement): Statement[] {
  const left = statements.filter((each) => (each.unsets ? unset.words.length > 0 : !undo(name, each, unset)));
  const staysConfigured = statements.length > 0 && /^(?:link|description)$/.test(unset.words[0] ?? '');
  return left.length === 0 && staysConfigured ? [{ ...unset, words: [] }] : left;
}

/** Whether an `unset` takes the statement back. It may name a whole section, or repeat the value. */
function undo(name: string, statement: Statement, unset: Statement): boolean {
  if (unset.words[1] === 'member' && statement.words[1] === 'member' && unset.words.length > 2) {
    const removed = new Set(unset.words.slice(2).flatMap((key) => parseKey(key).names));
    const members = statement.words.slice(2).flatMap((key) => parseKey(key).names);
    statement.words = ['bond', 'member', ...members.filter((member) => !removed.has(member))];
    close(statement.fact);
    return false;
  }
  const isUnder = unset.words.every((word, index) => word === statement.words[index]);
  const isSameSlot = /^(?:link .|description)/.test(slotOf(unset)) && slotOf(unset) === slotOf(statement);
  if (isUnder || isSameSlot) override(name, statement.fact, unset.fact);
  return isUnder || isSameSlot;
}
