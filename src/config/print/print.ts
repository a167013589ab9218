/** Settings back to a config file, for `export` and `import`. */
import { compareNatural, expandKey, formatRanges, groupBy, mapValues, pick } from '../../base/index.js';
import type { PortMatch } from '../desired.js';
import type { Settings, Vocabulary } from '../keys.js';
import type { Grammar } from '../parse/grammar.js';
import { type PlainMap, type PlainValue, writeComments, writeEntry, writeFlow } from './yaml-writer.js';

export interface PrintableConfig {
  /** Comment lines for the top of the file. */
  header?: string[];
  /** Names or globs of the hosts on which the document counts. */
  hosts?: string[];
  ports: {
    /** A name or a glob, or beside `match` a title. */
    name: string;
    match?: PortMatch;
    optional?: boolean;
    /** It keeps a key of its own, because a range would mean something else. */
    standsAlone?: boolean;
    settings: Settings;
    comments?: string[];
  }[];
  devices?: { handle: string; settings: Settings; comments?: string[] }[];
}

interface Entry {
  key: string;
  body: PlainMap;
  comments: string[];
}

const PROFILE_LINE_LENGTH = 'profile: common-100g'.length;

/** Without undefined values and empty maps, which load back as nothing. */
function plain(value: unknown): PlainValue | undefined {
  if (Array.isArray(value)) return value.length > 0 ? value.flatMap((item) => plain(item) ?? []) : undefined;
  if (typeof value !== 'object' || value === null) return value as PlainValue | undefined;
  const pairs = Object.entries(value).map(([name, inner]) => [name, plain(inner)]);
  const kept = pairs.filter(([, inner]) => inner !== undefined);
  return kept.length > 0 ? (Object.fromEntries(kept) as PlainMap) : undefined;
}

const plainMap = (pairs: [string, unknown][]): PlainMap => (plain(Object.fromEntries(pairs)) ?? {}) as PlainMap;

/** For a key that takes one item or a list. */
export const itemOrList = <T>(list: T[]): T | T[] | undefined => (list.length > 1 ? list : list[0]);

function bodyOf(keys: Vocabulary, settings: Settings, order = [...keys.keys()]): PlainMap {
  const given = order.filter((name) => settings[name] !== undefined);
  return plainMap(given.map((name) => [name, keys.get(name)?.print?.(settings[name]) ?? settings[name]]));
}

/** The value at a dotted path, as a file would spell it. Undefined where the settings have none. */
export function spellPath(keys: Vocabulary, settings: Settings, path: string): string | undefined {
  const [key = '', ...rest] = path.split('.');
  const body = bodyOf(keys, settings, [key])[key];
  const within = (value: PlainValue | undefined, inner: string[]): PlainValue | undefined => {
    if (inner.length === 0 || typeof value !== 'object' || Array.isArray(value))
      return inner.length === 0 ? value : undefined;
    // A private flag may have a dot in its name.
    return value[inner.join('.')] ?? within(value[inner[0] ?? ''], inner.slice(1));
  };
  // A bare switch stands for the inner key of the same name.
  const value = path === `${key}.${key}` && typeof body === 'boolean' ? body : within(body, rest);
  return value === undefined ? undefined : writeFlow(keys, value, rest.at(-1) ?? key);
}

/** The entries of which `identity` gives the same. */
function alike(entries: readonly Entry[], identity: (entry: Entry) => unknown): [Entry, ...Entry[]][] {
  return [...groupBy(entries, (entry) => JSON.stringify(identity(entry))).values()];
}

function selectorOf(match: PortMatch = {}, optional?: boolean): PlainMap {
  const lists = mapValues({ ...match }, (globs: string[] = []) => itemOrList(globs));
  return plainMap(Object.entries({ match: lists, optional: optional || undefined }));
}

function foldPorts(keys: Vocabulary, ports: PrintableConfig['ports']): Entry[] {
  const allNames = new Set(ports.map(({ name }) => name));
  const alone = new Set(ports.flatMap(({ name, match, standsAlone }) => (match || standsAlone ? name : [])));
  const singles = ports.map(({ name, match, optional, settings, comments = [] }): Entry => ({
    key: name,
    body: { ...selectorOf(match, optional), ...bodyOf(keys, settings) },
    comments,
  }));
  const entries = alike(singles, ({ key, body, comments }) => [body, comments, alone.has(key) && key]).flatMap(
    (group) => {
      const names = new Set(group.map(({ key }) => key));
      // A port's name wins over a range that is spelled the same, so such a range is written out.
      const spelled = (key: string): string[] => (allNames.has(key) && !names.has(key) ? expandKey(key) : [key]);
      return formatRanges([...names])
        .flatMap(spelled)
        .map((key) => ({ ...group[0], key }));
    },
  );
  const firstName = new Map(entries.map(({ key }) => [key, expandKey(key)[0] ?? key]));
  return entries.sort((a, b) => compareNatural(firstName.get(a.key) ?? '', firstName.get(b.key) ?? ''));
}

/** Moves what several entries share into profiles, wherever that makes the file shorter. */
function extractProfiles(keys: Vocabulary, entries: Entry[]): Entry[] {
  const isOwn = (key: string): boolean => !keys.has(key) || keys.get(key)?.isOwn === true;
  const sharedOf = ({ body }: Entry): PlainMap => pick(body, (key) => !isOwn(key));
  const profiles: Entry[] = [];
  for (const group of alike(entries, sharedOf)) {
    const body = sharedOf(group[0]);
    const length = writeEntry(keys, '', body).length;
    if (Object.keys(body).length < 2 || group.length * (length - PROFILE_LINE_LENGTH) <= length + PROFILE_LINE_LENGTH)
      continue;
    const [title] = Object.values(pick(body, (name) => keys.get(name)?.namesProfile === true));
    const stem = typeof title === 'string' ? `port-${title.toLowerCase()}` : 'port';
    let key = stem;
    for (let number = 2; profiles.some((profile) => profile.key === key); number++) key = `${stem}-${number}`;
    profiles.push({ key, body, comments: [] });
    for (const entry of group) entry.body = { profile: key, ...pick(entry.body, isOwn) };
  }
  return profiles;
}

function sections({ portKeys, deviceKeys }: Grammar, config: PrintableConfig): [name: string, entries: Entry[]][] {
  const ports = foldPorts(portKeys, config.ports);
  const devices = (config.devices ?? []).map(({ handle, settings, comments = [] }) => ({
    key: handle,
    body: bodyOf(deviceKeys, settings, Object.keys(settings)),
    comments,
  }));
  const all = { profiles: extractProfiles(portKeys, ports), ports, devices };
  return Object.entries(all).filter(([, entries]) => entries.length > 0);
}

/** YAML that loads back to the same settings, with equal ports folded into ranges and profiles. */
export function toYaml(grammar: Grammar, config: PrintableConfig): string {
  const keys = grammar.portKeys;
  const blocks = sections(grammar, config).map(([name, entries]) => {
    const lines = entries.map(
      ({ key, body, comments }) => writeComments(comments, '  ') + writeEntry(keys, key, body, '  '),
    );
    return `${name}:\n${lines.join('')}`;
  });
  const hosts = config.hosts ? writeEntry(keys, 'hosts', config.hosts) : '';
  return [`${writeComments(config.header ?? [], '')}version: 1\n${hosts}`, ...blocks].join('\n');
}

/** The same config as a plain object, for JSON. It has no comments. */
export function toObject(grammar: Grammar, config: PrintableConfig): PlainMap {
  const bodies = (entries: Entry[]): PlainMap => Object.fromEntries(entries.map(({ key, body }) => [key, body]));
  return {
    version: 1,
    ...(config.hosts && { hosts: config.hosts }),
    ...Object.fromEntries(sections(grammar, config).map(([name, entries]) => [name, bodies(entries)])),
  };
}
