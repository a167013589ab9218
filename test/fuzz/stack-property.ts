/** After a rollback the network is as before, or else the list of what is left is complete and true. */
import { expect } from 'vitest';
import type { Fact } from './network-facts.js';
import type { View } from './scenario.js';
import type { Placed } from './stack-wish.js';

export interface Network {
  towers: Placed[];
  facts: Fact[];
}

export const isAboutStack = (item: string): boolean => / has lost /.test(item);

function without(facts: Fact[], others: Fact[]): Fact[] {
  const texts = new Set(others.map(({ text }) => text));
  return facts.filter(({ text }) => !texts.has(text));
}

const wordsIn = (items: string[]): Set<string> =>
  new Set(items.filter(isAboutStack).flatMap((item) => item.split(/[\s,]+/).flatMap((it) => [it, it.split('/')[0]])));
const textsOf = (facts: Fact[]): string[] => facts.map(({ text }) => text);
const hasNoUndo = ({ kind, name, netdevs }: Fact): boolean =>
  kind === 'qdisc' || netdevs.some((netdev) => /^m\d/.test(netdev)) || /^10\.\d\.9\./.test(name);

/** The labels of the ports that a netdev stands on. */
function portsUnder(netdev: string, { towers }: Network, view: View): string[] {
  const base = towers.find(({ top, number }) => [top, `m${number}`].includes(netdev))?.base ?? netdev;
  return Object.keys(view).filter((label) => [`sw${label}`, view[label].master].includes(base));
}

export interface Rollback {
  before: Network;
  after: Fact[];
  first: View;
  /** The ports that the other half of the property knows to be wrong, and listed. */
  wrongPorts: string[];
  left: string[];
  /** A write of the rollback failed. */
  wasStruck: boolean;
}

export function expectNetworkBack({ before, after, first, wrongPorts, left, wasStruck }: Rollback): void {
  const [missing, added] = [without(before.facts, after), without(after, before.facts)];
  if (left.length === 0) return expect([textsOf(missing), textsOf(added)], 'lost, and new').toEqual([[], []]);

  const words = wordsIn(left);
  const standsOnWrongPort = ({ netdevs }: Fact): boolean =>
    netdevs.some((netdev) => wrongPorts.some((label) => netdev === `sw${label}`)) ||
    netdevs.some((netdev) => portsUnder(netdev, before, first).some((label) => wrongPorts.includes(label)));
  const isStillThere = ({ kind, name }: Fact) => after.some((now) => now.kind === kind && now.name === name);
  const isListed = (fact: Fact): boolean =>
    words.has(fact.name) ||
    // A port that is listed, and a netdev that merely follows it.
    (['link', 'vlan'].includes(fact.kind) && standsOnWrongPort(fact) && (isStillThere(fact) || /^sw/.test(fact.name)));
  const unlisted = missing.filter((fact) => !fact.derived && !isListed(fact));
  const successors = added.filter(({ name }) => unlisted.some((fact) => fact.name === name));
  expect(textsOf([...unlisted, ...successors]), 'lost and not listed, and what is there instead').toEqual([]);

  const lostNames = missing.flatMap(({ name, netdevs, lower }) => [name, ...netdevs, lower]);
  const untrue = left.filter((item) => isAboutStack(item) && !lostNames.includes(item.split(' ')[0]));
  expect(untrue, 'listed, and not lost').toEqual([]);

  if (wasStruck || wrongPorts.length > 0) return;
  const spared = missing.filter((fact) => !fact.derived && !hasNoUndo(fact));
  expect(textsOf(spared), 'nothing stood in the way of putting these back').toEqual([]);
}

/** After an apply that stands, all is still there on the ports that the config neither replaces, shuts nor shrinks. */
export function expectNetworkKept(before: Network, after: Fact[], first: View, end: View, listed: string[]): void {
  const isSpared = (label: string): boolean =>
    label in end && end[label].admin === first[label].admin && end[label].mtu >= first[label].mtu;
  const due = before.facts.filter(
    (fact) =>
      !fact.derived &&
      !hasNoUndo(fact) &&
      fact.kind !== 'link' &&
      !wordsIn(listed).has(fact.name) &&
      fact.netdevs.every((netdev) => portsUnder(netdev, before, first).every(isSpared)),
  );
  expect(textsOf(without(due, after)), 'lost as a side effect').toEqual([]);
}
