/** NVUE's YAML, `nv set` lines and NCLU's `net add` lines, each as the words of an `nv set interface` command. */
import { parseKey } from '../../base/index.js';
import { normalWord } from '../../config/parse/kit.js';
import { parseTree, type TreeNode } from '../../config/parse/yaml-tree.js';
import { itemsOf, pairsOf } from '../kit/facts.js';
import { type Fact, type ImportFile, list } from '../kit/import-file.js';
import type { ScriptCommand } from '../shell/script.js';

export interface Statement {
  /** The interfaces that it speaks of. Undefined for an `unset` of them all. */
  names?: string[];
  /** What follows them: `link mtu 9000`. */
  words: string[];
  unsets: boolean;
  /** From Cumulus Linux 3 or 4, which have other defaults. */
  isNclu: boolean;
  /** An `nv` line, whose place among the others counts. The keys of the YAML have no order. */
  isNvLine?: boolean;
  /** Its value is the last word. */
  fact: Fact;
}

type Kind = Pick<Statement, 'unsets' | 'isNclu' | 'isNvLine'>;

/** Settings of the whole switch that reach its ports. */
const GLOBAL_OF_PORTS = /^(?:qos|roce|interface-group|platform)$/;

function statement(file: ImportFile, line: number, key: string, words: string[], kind: Kind): Statement[] {
  const isText = words[0] === 'description';
  const fact = file.fact(key, words.join(' ') || key, line, isText ? words.slice(1).join(' ') : (words.at(-1) ?? ''));
  const { names, fault } = parseKey(key);
  if (fault === undefined) return [{ names, words, fact, ...kind }];
  list(fact, `its interfaces cannot be read: ${fault}`);
  return [];
}

function leaves(node: TreeNode, line: number, words: string[]): { words: string[]; line: number; node: TreeNode }[] {
  if (node.kind === 'text') return [{ words: [...words, node.text], line, node }];
  if (node.kind === 'list' && node.items.length > 0)
    return node.items.flatMap((item) => leaves(item, item.line, words));
  if (node.kind !== 'map' || node.pairs.length === 0) return [{ words, line, node }];
  const spell = (key: string): string => (words.at(-1) === 'member' ? key : normalWord(key));
  return node.pairs.flatMap((pair) => leaves(pair.value, pair.line, [...words, spell(pair.key)]));
}

function statementsOfSection(file: ImportFile, section: TreeNode, unsets: boolean): Statement[] {
  return [...pairsOf(file, section, 'set')].flatMap(([name, { key, line, value }]) => {
    if (GLOBAL_OF_PORTS.test(name) && !unsets) file.fact('', key, line);
    if (name !== 'interface') return [];
    return [...pairsOf(file, value, key).values()].flatMap((pair) =>
      leaves(pair.value, pair.line, []).flatMap((leaf) => {
        const found = statement(file, leaf.line, pair.key, leaf.words, { unsets, isNclu: false });
        for (const { fact } of found) fact.value.fault = leaf.node.fault;
        return found;
      }),
    );
  });
}

export function statementsOfYaml(file: ImportFile): Statement[] {
  return parseTree(file.name, file.text)
    .flatMap(itemsOf)
    .flatMap((item) => {
      const pairs = pairsOf(file, item, 'NVUE');
      // `nv config show -o json` may give the settings bare.
      if (!pairs.has('set') && !pairs.has('unset')) return statementsOfSection(file, item, false);
      return [...pairs].flatMap(([verb, { value }]) =>
        verb === 'set' || verb === 'unset' ? statementsOfSection(file, value, verb === 'unset') : [],
      );
    });
}

const NCLU_WORDS: [RegExp, string][] = [
  [/^(mtu|breakout)\b/, 'link $1'],
  [/^alias\b/, 'description'],
  [/^link autoneg\b/, 'link auto-negotiate'],
  [/^link down(?: yes)?$/, 'link state down'],
  [/^bond slaves\b/, 'bond member'],
];

/** The interfaces and words of a `net add` line in NVUE's terms. Undefined where it names none. */
function fromNclu([object, key = '', ...rest]: string[]): [key: string, words: string[]][] | undefined {
  const translate = (words: string[]): string[] =>
    NCLU_WORDS.reduce((text, [from, to]) => text.replace(from, to), words.join(' '))
      .split(' ')
      .filter(Boolean);
  if (object === 'interface') return [[key, translate(rest)]];
  if (object === 'bond')
    return [
      [key, ['type', 'bond']],
      [key, translate(rest)],
    ];
  if (object === 'bridge' && rest[0] === 'ports') return [[rest[1] ?? '', ['bridge']]];
  if (object !== 'clag' || !rest.includes('interface')) return undefined;
  const bond = rest[0] === 'bond' ? (rest[1] ?? '') : 'peerlink';
  return [[bond, ['bond', 'member', rest[rest.indexOf('interface') + 1] ?? '']]];
}

export function statementsOfCommand(file: ImportFile, command: ScriptCommand): Statement[] {
  const { program, args, text, line, doubt } = command;
  const [verb = '', ...rest] = args;
  const [object = '', key, ...words] = rest;
  const kind = { unsets: verb === 'unset' || verb === 'del', isNclu: program === 'net', isNvLine: program === 'nv' };
  const whole = (): Fact => file.fact('', text, line, text);
  if (verb === 'config' && /^(?:patch|replace)$/.test(object)) list(whole(), 'import that file too');
  if (verb === 'abort' || (verb === 'config' && object === 'detach'))
    list(whole(), 'it discards the lines that were not applied, but they are imported');
  if (!/^(?:set|unset|add|del)$/.test(verb)) return [];
  const unsetsAll = kind.unsets && (object === 'all' || (object === 'interface' && key === undefined));
  const own = object === 'interface' && key !== undefined ? [[key, words] as [string, string[]]] : undefined;
  const found = kind.isNclu ? fromNclu(rest) : own;
  if (!found && !unsetsAll) {
    if (GLOBAL_OF_PORTS.test(object) || /[$`]/.test(object)) whole();
    return [];
  }
  if (doubt !== undefined) {
    list(whole(), doubt);
    return [];
  }
  if (unsetsAll) return [{ words: [], fact: whole(), ...kind }];
  // `net del` repeats the value that it removes, and taking a port off a bridge leaves its settings.
  return (found ?? [])
    .filter(([, each]) => !(kind.unsets && each[0] === 'type'))
    .flatMap(([name, each]) => statement(file, line, name, each, kind));
}
