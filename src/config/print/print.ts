/** Settings back to a config file, for `export` and `import`. */
import { type Flat, type Nested, unflatten } from '../../base/flat.js';
import { compareNatural } from '../../base/natural-order.js';
import { expandKey, formatRanges } from '../../base/ranges.js';
import type { Advertise, DeviceFirmware, DeviceSettings, ModuleFirmware, PortMatch, PortSettings } from '../desired.js';
import { formatRate } from '../../reconcilers/qos/rates.js';
import { SETTING_NAMES } from '../schema/port.js';
import { formatSpeed } from '../../reconcilers/link/speed.js';
import { type PlainMap, type PlainValue, writeComments, writeEntry, writeFlow } from './yaml-writer.js';

type Unplaced<T> = Omit<T, 'place'>;

export type PrintablePortSettings = Omit<PortSettings, 'module'> & {
  module?: { power?: 'high' | 'auto'; firmware?: Unplaced<ModuleFirmware>[] };
};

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
    settings: PrintablePortSettings;
    comments?: string[];
  }[];
  devices?: {
    handle: string;
    settings: Omit<DeviceSettings, 'firmware'> & { firmware?: Unplaced<DeviceFirmware>[] };
    comments?: string[];
  }[];
}

interface Entry {
  key: string;
  body: PlainMap;
  comments: string[];
}

/** These say what one cage or port is, so they stay out of profiles. */
const OWN_KEYS = new Set(['match', 'optional', 'split', 'absent', 'description']);
/** A list of one is written as its item. */
const ONE_OR_MORE = new Set(['firmware', 'driver', 'bus', 'mac', 'name']);
const PROFILE_LINE_LENGTH = 'profile: common-100g'.length;

/** Without places, undefined values and empty maps, all of which load back as nothing. */
function plain(value: unknown, key = ''): PlainValue | undefined {
  if (Array.isArray(value)) {
    const items = value.flatMap((item) => plain(item, key) ?? []);
    return items.length === 0 || (ONE_OR_MORE.has(key) && items.length === 1) ? items[0] : items;
  }
  if (typeof value !== 'object' || value === null) return value as PlainValue | undefined;
  const pairs = Object.entries(value).flatMap(([name, inner]): [string, PlainValue][] => {
    const kept = key === 'firmware' && name === 'place' ? undefined : plain(inner, name);
    return kept === undefined ? [] : [[name, kept]];
  });
  return pairs.length > 0 ? Object.fromEntries(pairs) : undefined;
}

function plainMap(settings: object): PlainMap {
  return (plain(settings) ?? {}) as PlainMap;
}

function spellSpeed(value: number | string): string {
  return typeof value === 'number' ? formatSpeed(value) : value;
}

function spellAdvertise(advertise: Advertise): PlainValue {
  if ('modes' in advertise) return advertise.modes.map(spellSpeed);
  return `0x${advertise.bits.reduce((mask, bit) => mask | (1n << BigInt(bit)), 0n).toString(16)}`;
}

function spellDcb(dcb: Flat): Nested {
  const spell = (path: string, value: Flat[string]): Nested[string] => {
    if (path.startsWith('maxrate.')) return formatRate(Number(value));
    if (!path.startsWith('app.')) return value;
    if (value === '') return 'none';
    if (path === 'app.default-prio') return Number(value);
    const pairs = String(value)
      .split(' ')
      .map((pair) => pair.split(':').map(Number));
    return Object.fromEntries(pairs) as Nested;
  };
  return unflatten(Object.fromEntries(Object.entries(dcb).map(([path, value]) => [path, spell(path, value)])));
}

function deviceBody(settings: NonNullable<PrintableConfig['devices']>[number]['settings']): PlainMap {
  const { pools = {}, 'trap-policers': policers = {} } = settings;
  return plainMap({ ...settings, pools: unflatten(pools), 'trap-policers': unflatten(policers) });
}

function portBody(settings: PrintablePortSettings): PlainMap {
  const { speed, advertise, eee, wol } = settings;
  const spelled = {
    ...settings,
    speed: speed && spellSpeed(speed),
    advertise: advertise && spellAdvertise(advertise),
    eee: eee && Object.keys(eee).join() === 'eee' ? eee.eee : eee,
    wol: wol === '' ? 'off' : wol,
    dcb: settings.dcb && spellDcb(settings.dcb),
    'shared-buffer': unflatten(settings['shared-buffer'] ?? {}),
  };
  return plainMap(Object.fromEntries(SETTING_NAMES.map((name) => [name, spelled[name]])));
}

/** The value at a dotted path, as a file would spell it. Undefined where the settings have none. */
export function spellValue(settings: PrintablePortSettings, path: string): string | undefined {
  const [key = '', ...rest] = path.split('.');
  const body = portBody(settings)[key];
  const within = (value: PlainValue | undefined, inner: string[]): PlainValue | undefined => {
    if (inner.length === 0 || typeof value !== 'object' || Array.isArray(value))
      return inner.length === 0 ? value : undefined;
    // A private flag may have a dot in its name.
    return value[inner.join('.')] ?? within(value[inner[0] ?? ''], inner.slice(1));
  };
  const value = path === 'eee.eee' && typeof body === 'boolean' ? body : within(body, rest);
  return value === undefined ? undefined : writeFlow(value, rest.at(-1) ?? key);
}

function groupBy<T>(items: readonly T[], identity: (item: T) => unknown): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) {
    const id = JSON.stringify(identity(item));
    const group = groups.get(id);
    if (group) group.push(item);
    else groups.set(id, [item]);
  }
  return [...groups.values()];
}

function foldPorts(ports: PrintableConfig['ports']): Entry[] {
  const allNames = new Set(ports.map(({ name }) => name));
  const alone = new Set(ports.flatMap(({ name, match, standsAlone }) => (match || standsAlone ? name : [])));
  const singles = ports.map(({ name, match, optional, settings, comments = [] }): Entry => ({
    key: name,
    body: { ...plainMap({ match, optional: optional || undefined }), ...portBody(settings) },
    comments,
  }));
  const entries = groupBy(singles, ({ key, body, comments }) => [body, comments, alone.has(key) && key]).flatMap(
    (group) => {
      const names = new Set(group.map(({ key }) => key));
      // A port's name wins over a range that is spelled the same, so such a range is written out.
      const keys = formatRanges([...names]).flatMap((key) =>
        allNames.has(key) && !names.has(key) ? expandKey(key) : key,
      );
      return keys.map((key) => ({ ...group[0], key }));
    },
  );
  const firstName = new Map(entries.map(({ key }) => [key, expandKey(key)[0] ?? key]));
  return entries.sort((a, b) => compareNatural(firstName.get(a.key) ?? '', firstName.get(b.key) ?? ''));
}

function pick(body: PlainMap, own: boolean): PlainMap {
  return Object.fromEntries(Object.entries(body).filter(([key]) => OWN_KEYS.has(key) === own));
}

/** Moves what several entries share into profiles, wherever that makes the file shorter. */
function extractProfiles(entries: Entry[]): Entry[] {
  const profiles: Entry[] = [];
  for (const group of groupBy(entries, ({ body }) => pick(body, false))) {
    const body = pick(group[0].body, false);
    const length = writeEntry('', body).length;
    if (Object.keys(body).length < 2 || group.length * (length - PROFILE_LINE_LENGTH) <= length + PROFILE_LINE_LENGTH)
      continue;
    const stem = typeof body.speed === 'string' ? `port-${body.speed.toLowerCase()}` : 'port';
    let key = stem;
    for (let number = 2; profiles.some((profile) => profile.key === key); number++) key = `${stem}-${number}`;
    profiles.push({ key, body, comments: [] });
    for (const entry of group) entry.body = { profile: key, ...pick(entry.body, true) };
  }
  return profiles;
}

function sections({ ports, devices = [] }: PrintableConfig): [name: string, entries: Entry[]][] {
  const portEntries = foldPorts(ports);
  const all: [string, Entry[]][] = [
    ['profiles', extractProfiles(portEntries)],
    ['ports', portEntries],
    [
      'devices',
      devices.map(({ handle, settings, comments = [] }) => ({ key: handle, body: deviceBody(settings), comments })),
    ],
  ];
  return all.filter(([, entries]) => entries.length > 0);
}

/** YAML that loads back to the same settings, with equal ports folded into ranges and profiles. */
export function printConfig(config: PrintableConfig): string {
  const blocks = sections(config).map(([name, entries]) => {
    const lines = entries.map(({ key, body, comments }) => writeComments(comments, '  ') + writeEntry(key, body, '  '));
    return `${name}:\n${lines.join('')}`;
  });
  const hosts = config.hosts ? writeEntry('hosts', config.hosts) : '';
  return [`${writeComments(config.header ?? [], '')}version: 1\n${hosts}`, ...blocks].join('\n');
}

/** The same config as a plain object, for JSON. It has no comments. */
export function configObject(config: PrintableConfig): PlainMap {
  const bodies = (entries: Entry[]): PlainMap => Object.fromEntries(entries.map(({ key, body }) => [key, body]));
  return {
    version: 1,
    ...(config.hosts && { hosts: config.hosts }),
    ...Object.fromEntries(sections(config).map(([name, entries]) => [name, bodies(entries)])),
  };
}
