/** One file's documents to its profiles, port entries and device entries. */
import { LIMITS, quote, suggest } from '../../base/index.js';
import { ConfigError } from '../config-error.js';
import type { Document, OwnEntry, PortEntry } from '../desired.js';
import { blamingKey, keyAtFault } from '../key-at-fault.js';
import { contradictionsIn, type Settings } from '../keys.js';
import type { Grammar } from './grammar.js';
import { lookUp, normalWord } from './kit.js';
import { TreeReader } from './tree-reader.js';
import type { TreeNode, TreePair } from './yaml-tree.js';

/** Puts the keys that a shorthand stands for in its place. */
function unfold(reader: TreeReader, name: string, settings: Settings): Settings {
  const [{ [name]: typed, ...others }, place] = [settings, reader.places[name]];
  if (!place) return others;
  const { [name]: own, ...implied } = typed as Settings;
  for (const [key, value] of Object.entries(implied)) {
    const { line } = (reader.places[key] ??= place);
    const message = `"${key}" contradicts what "${name}" says on line ${place.line}; keep one of them`;
    if (key in others && others[key] !== value) reader.report('CONTRADICTION', [], message, line);
  }
  if (own === undefined) delete reader.places[name];
  return { ...(typed as Settings), ...others };
}

type PortBody = Pick<OwnEntry, 'match' | 'optional' | 'unset'> & { profile?: string[] };

/** One entry's own keys, with what is wrong with them left in `reader`. */
export function readPortSettings(
  reader: TreeReader,
  grammar: Grammar,
  kind: 'port' | 'profile',
  node: TreeNode,
): Pick<OwnEntry, 'settings' | 'profiles' | 'match' | 'optional' | 'unset'> {
  const { profile, match, optional, unset, ...typed } = (reader.read(grammar[kind], node) ?? {}) as PortBody;
  let settings: Settings = typed;
  for (const key of grammar.portKeys.values()) {
    if (key.isShorthand) settings = unfold(reader, key.name, settings);
    if (!key.isRedundant?.(settings)) continue;
    delete settings[key.name];
    delete reader.places[key.name];
  }
  for (const { keys, atFault, message } of contradictionsIn(grammar.portKeys, settings)) {
    const place = reader.place(Math.max(...keys.map((key) => reader.places[key]?.line ?? node.line)));
    reader.problems.push(blamingKey({ code: 'CONTRADICTION', message, place }, atFault ? [atFault] : []));
  }
  for (const path of unset ?? []) reader.places[`unset.${path}`] = reader.places.unset ?? reader.place(node.line);
  const matchLine = kind === 'port' ? lineOfMatch(node) : undefined;
  const isMatchFaulty = reader.problems.some((problem) => keyAtFault(problem) === 'match');
  if (matchLine !== undefined && !match && !isMatchFaulty)
    reader.report('BAD_VALUE', ['match'], 'expected driver, bus, mac or name; found none', matchLine);
  return {
    settings,
    ...(profile && { profiles: profile }),
    // What is left of a faulty match would find more ports than were meant.
    ...(matchLine !== undefined && { match: match && !isMatchFaulty ? match : {} }),
    ...(optional && { optional }),
    ...(unset && { unset }),
  };
}

function lineOfMatch(node: TreeNode): number | undefined {
  return node.kind === 'map' ? node.pairs.find(({ key }) => normalWord(key) === 'match')?.line : undefined;
}

function readDeviceSettings(reader: TreeReader, { device }: Grammar, { key, line, value }: TreePair): Settings {
  if (key.length > LIMITS.keyCharacters) {
    const message = `the key is longer than the limit of ${LIMITS.keyCharacters} characters`;
    throw new ConfigError([{ code: 'LIMIT', message, place: reader.place(line) }]);
  }
  if (!/[/*]/.test(key)) {
    const example = /^[0-9a-f]{4}:/i.test(key) ? quote(`pci/${key}`) : 'pci/0000:03:00.0 or pci/*';
    reader.report('BAD_KEY', [], `expected a devlink handle or glob, such as ${example}; found ${quote(key)}`, line);
  }
  return reader.read(device, value) ?? {};
}

/** A setting that has slipped out of its entry would otherwise be taken for a port. */
function isStraySetting({ port }: Grammar, { key, value }: TreePair): boolean {
  return value.kind === 'text' && lookUp(port.shape, key) !== undefined;
}

/** A top-level key that is there only to hold anchors, or to name the JSON Schema. A near miss of a real key is not. */
function isScaffolding({ file }: Grammar, { key, value }: TreePair): boolean {
  if (/^(?:x-|\.|\$schema$)/.test(key)) return true;
  const holdsAnchors =
    value.aliased ||
    (value.kind === 'map' && value.pairs.length > 0 && value.pairs.every((pair) => pair.value.aliased));
  // A map is no list of hosts, and `host` is a natural name for the settings of the ports that face one.
  const known = Object.keys(file.shape).filter((name) => name !== 'hosts' || value.kind !== 'map');
  return holdsAnchors === true && suggest(key, known) === undefined;
}

/** Whether an unknown top-level key was probably meant as `hosts`. */
function isNearHosts({ file }: Grammar, key: string): boolean {
  return /^host/i.test(key) || suggest(key, Object.keys(file.shape)) === 'hosts';
}

class DocumentReader {
  readonly entries: Document;
  readonly #topLevel: TreeReader;

  constructor(
    readonly grammar: Grammar,
    readonly file: string,
    layer: number,
  ) {
    this.#topLevel = new TreeReader(file);
    this.entries = { layer, profiles: [], ports: [], devices: [], problems: this.#topLevel.problems };
  }

  read(root: TreeNode): Document {
    if (root.kind !== 'map') {
      const reader = new TreeReader(this.file);
      reader.pairs(root, []);
      throw new ConfigError(reader.problems);
    }
    const lines = new Map<string, number>();
    for (const pair of this.#topLevel.pairs(root, [])) {
      const problemsBefore = this.entries.problems.length;
      this.#topLevel.isRepeat(lines, normalWord(pair.key), pair, []);
      this.#readSection(pair);
      // A document whose hosts are in doubt must count nowhere, not even in part.
      const problems = isNearHosts(this.grammar, pair.key) ? this.entries.problems.slice(problemsBefore) : [];
      if (problems.length > 0) throw new ConfigError(problems);
    }
    return this.entries;
  }

  #readSection(section: TreePair): void {
    const { profiles, ports, devices } = this.entries;
    const [{ grammar }, name] = [this, normalWord(section.key)];
    if (section.fault) this.#topLevel.report(section.fault.code, [], section.fault.message, section.line);
    else if (name === 'version') this.#checkVersion(section.value);
    else if (name === 'hosts' && !(section.value.kind === 'map' && isScaffolding(grammar, section)))
      this.#readHosts(section);
    else if (name === 'profiles') {
      this.#readEntries(profiles, section, (reader, { value }) => readPortSettings(reader, grammar, 'profile', value));
    } else if (name === 'ports') {
      this.#readEntries(ports, section, (reader, pair) => {
        if (!isStraySetting(grammar, pair)) return readPortSettings(reader, grammar, 'port', pair.value);
        reader.report('BAD_KEY', [], `${quote(pair.key)} is a setting, not a port; indent it under a port`, pair.line);
        return { settings: {} };
      });
    } else if (name === 'devices')
      this.#readEntries(devices, section, (reader, pair) => ({ settings: readDeviceSettings(reader, grammar, pair) }));
    else if (!isScaffolding(grammar, section)) this.#reportUnknownSection(section);
  }

  #readHosts({ value, line }: TreePair): void {
    const patterns = this.#topLevel.read(this.grammar.file.shape.hosts, value, ['hosts']);
    if (patterns) this.entries.hosts = { patterns, place: this.#topLevel.place(line) };
  }

  #checkVersion(node: TreeNode): void {
    const reader = new TreeReader(this.file);
    reader.read(this.grammar.file.shape.version, node, ['version']);
    if (reader.problems.length === 0) return;
    throw new ConfigError(
      reader.problems.map((each) => (each.code === 'BAD_VALUE' ? { ...each, code: 'VERSION' } : each)),
    );
  }

  #reportUnknownSection(section: TreePair): void {
    const { key, line, value } = section;
    const holdsSettings = value.kind === 'map' && value.pairs.some((pair) => this.grammar.portKeys.has(pair.key));
    if (!holdsSettings || !/\d/.test(key)) return this.#topLevel.reportUnknownKey(section, this.grammar.file, []);
    const message = `unknown key ${quote(key)}; a port belongs under "ports:", indented`;
    this.#topLevel.report('UNKNOWN_KEY', [], message, line);
  }

  #readEntries<Body>(
    into: (Body & Omit<PortEntry, 'settings'>)[],
    section: TreePair,
    readBody: (reader: TreeReader, pair: TreePair) => Body,
  ): void {
    const lines = new Map<string, number>();
    const vocabulary = normalWord(section.key) === 'devices' ? this.grammar.deviceKeys : this.grammar.portKeys;
    for (const pair of this.#topLevel.pairs(section.value, [normalWord(section.key)])) {
      const reader = new TreeReader(this.file);
      const { key, line, fault } = pair;
      if (fault) reader.report(fault.code, [], fault.message, line);
      reader.isRepeat(lines, key, pair, []);
      const [{ places, problems }, { layer }] = [reader, this.entries];
      into.push({ key, place: reader.place(line), layer, vocabulary, places, problems, ...readBody(reader, pair) });
    }
  }
}

/** Throws a ConfigError for a document that is no map, is of an unknown version, or has faulty `hosts`. */
export function readDocuments(grammar: Grammar, file: string, layer: number, roots: readonly TreeNode[]): Document[] {
  return roots.map((root) => new DocumentReader(grammar, file, layer).read(root));
}
