/** The facts of a map or a stanza, by key, and their values. */
import { quote } from '../../base/index.js';
import { ConfigError } from '../../config/config-error.js';
import { BOOLEANS, lookUp, normalWord, parseWholeNumber } from '../../config/parse/kit.js';
import { TreeReader } from '../../config/parse/tree-reader.js';
import type { TreeNode, TreePair } from '../../config/parse/yaml-tree.js';
import { close, type Fact, type ImportFile, textOf } from './import-file.js';

/** Keys are in lower case, with `-` for `_`. */
export type Facts = Map<string, Fact>;

/** A map's pairs, for finding one's way to the facts. A repeated key stops the import. */
export function pairsOf(file: ImportFile, node: TreeNode | undefined, what: string): Map<string, TreePair> {
  const reader = new TreeReader(file.name);
  const pairs = new Map<string, TreePair>();
  const lines = new Map<string, number>();
  for (const each of node ? reader.pairs(node, [what]) : []) {
    const key = normalWord(each.key);
    if (each.fault) reader.report(each.fault.code, [what], each.fault.message, each.line);
    if (!reader.isRepeat(lines, key, each, [what])) pairs.set(key, each);
  }
  if (reader.problems.length > 0) throw new ConfigError(reader.problems);
  return pairs;
}

/** Opens a fact for each pair of a map. */
export function factsOf(file: ImportFile, subject: string, node: TreeNode | undefined, what = subject): Facts {
  const pairs = [...pairsOf(file, node, what)];
  return new Map(pairs.map(([name, { key, line, value }]) => [name, file.fact(subject, key, line, value)]));
}

/** Replaces a fact that is a map by those inside it. */
export function inside(fact: Fact | undefined): Facts {
  close(fact);
  return fact ? factsOf(fact.file, fact.subject, fact.value, fact.key) : new Map<string, Fact>();
}

/** Closes the facts that are the network manager's business, or only observations. */
export function passOver(facts: Facts, keys: RegExp): void {
  for (const [key, fact] of facts) if (keys.test(key)) close(fact);
}

/** Reads a switch that decides what other keys mean, so one that cannot be read stops the import. */
export function flagOf(fact: Fact | undefined): boolean | undefined {
  if (!fact) return undefined;
  const typed = textOf(fact) ?? '';
  return (
    lookUp({ ...BOOLEANS, 1: true, 0: false }, typed) ??
    fact.file.refuse('BAD_VALUE', `${fact.key}: expected on or off; found ${quote(typed)}`, fact.line)
  );
}

/** The items of a list, or a single value as a list of one. */
export function itemsOf(node: TreeNode | undefined): TreeNode[] {
  if (!node || node.kind === 'empty') return [];
  return node.kind === 'list' ? node.items : [node];
}

export function textsOf(fact: Fact | undefined): string[] {
  return itemsOf(fact?.value).flatMap((item) => (item.kind === 'text' ? item.text.trim() : []));
}

/** The other tools read a bare number as Mb/s, however small. */
export function withUnit(speed: string): string {
  const mbps = parseWholeNumber(speed.trim());
  return mbps === undefined ? speed : `${mbps}M`;
}
