/** Port keys: names, labels and ranges of them. */
import { LIMITS } from './limits.js';
import { compareNatural } from './natural-order.js';

/** What a key names. A key that is no well-formed range names itself. */
export interface ParsedKey {
  names: string[];
  fault?: string;
  overLimit?: boolean;
}

/** A stem, a cage number or span, and perhaps subports: `swp` `1-2` `s0-3`. */
const NUMBERED = /^(.*?)(\d+(?:-\d+)?|\[[^\]]*\])(s(?:\d+(?:-\d+)?|\[[^\]]*\]))?$/;
const LABEL = /^(?:l[\d-]+)?p[\d[]/;

class RangeFault extends Error {}
class RangeTooLong extends RangeFault {
  constructor() {
    super(`it names more than the limit of ${LIMITS.portsPerKey} ports`);
  }
}

function expandSpan(span: string): string[] {
  const [, from, to = from] = /^(\d+)(?:-(\d+))?$/.exec(span) ?? [];
  if (from === undefined) throw new RangeFault('brackets take numbers and spans, as in swp[1-4,7]');
  const [first, last] = [Number(from), Number(to)];
  if (last < first) throw new RangeFault(`${span} runs backwards; write ${to}-${from}`);
  if (last - first >= LIMITS.portsPerKey || !Number.isSafeInteger(last)) throw new RangeTooLong();
  const width = from.startsWith('0') ? from.length : 0;
  return Array.from({ length: last - first + 1 }, (_, step) => String(first + step).padStart(width, '0'));
}

function expandItem(item: string): string[] {
  // `swp1-swp4` is `swp1-4`.
  const spans = item.replace(/^(.*\D)(\d+)-\1(\d+)$/, '$1$2-$3');
  if (/\d-\d+-\d/.test(spans)) throw new RangeFault('a span has two ends, as in swp1-4');
  if (/\d-$/.test(spans)) throw new RangeFault('a span lacks its end');
  return expandParts(spans.split(/(\[[^\]]*\]|\d+-\d+)/));
}

/** `parts` are text and spans in turn. */
function expandParts(parts: string[]): string[] {
  let names = [''];
  for (const [index, part] of parts.entries()) {
    const isText = index % 2 === 0;
    if (isText && /[[\]]/.test(part)) throw new RangeFault('its brackets do not pair up');
    const endings = isText ? [part] : part.replace(/[[\]]/g, '').split(',').flatMap(expandSpan);
    if (names.length * endings.length > LIMITS.portsPerKey) throw new RangeTooLong();
    names = names.flatMap((name) => endings.map((ending) => name + ending));
  }
  return names;
}

/** After a comma, a number continues the name before it, and a label stays on the device before it. */
function expandList(key: string): string[] {
  const names = new Set<string>();
  let device = '';
  let previous: string | undefined;
  const items = key.split(/,(?![^[]*\])/);
  for (const typed of items.map((item) => item.trim().replace(/ ?([-,]) ?/g, '$1'))) {
    const deviceLength = typed.lastIndexOf('/') + 1;
    let item = typed.slice(deviceLength);
    if (item === '') throw new RangeFault('a comma has no port beside it');
    if (deviceLength === 0 && previous !== undefined && /^\d/.test(item)) {
      const [, stem, , subports] = NUMBERED.exec(previous) ?? [];
      if (stem === undefined) throw new RangeFault(`${item} follows a name that ends in no number`);
      if (subports && !item.includes('s'))
        throw new RangeFault(`${item} could be a cage or a subport; write its whole name`);
      item = stem + item;
    } else if (deviceLength > 0 || !LABEL.test(item)) {
      device = typed.slice(0, deviceLength);
    }
    for (const name of expandItem(item)) names.add(device + name);
    if (names.size > LIMITS.portsPerKey) throw new RangeTooLong();
    previous = item;
  }
  return [...names];
}

function parse(key: string): ParsedKey {
  if (!/[-,[\]\u2010-\u2015]|\.\./.test(key)) return { names: [key] };
  if (key.length > LIMITS.keyCharacters) {
    const fault = `it is longer than the limit of ${LIMITS.keyCharacters} characters`;
    return { names: [key], fault, overLimit: true };
  }
  if (/\d ?(?:[\u2010-\u2015]|\.\.) ?\d/.test(key))
    return { names: [key], fault: 'a span needs a plain hyphen, as in swp1-4' };
  return orFault(key, expandList);
}

/** Only the spans in brackets, since a host may well be called `rack1-2`. */
export function expandBrackets(key: string): ParsedKey {
  return orFault(key, () => expandParts(key.split(/(\[[^\]]*\])/)));
}

function orFault(key: string, expand: (key: string) => string[]): ParsedKey {
  try {
    return { names: expand(key) };
  } catch (error) {
    if (!(error instanceof RangeFault)) throw error;
    return { names: [key], fault: error.message, overLimit: error instanceof RangeTooLong };
  }
}

/** A key is read when it is loaded, each time that it is resolved, and again when its ports are shown. */
const recent = new Map<string, ParsedKey>();
const MAX_RECENT = 64;

export function parseKey(key: string): ParsedKey {
  const parsed = recent.get(key) ?? parse(key);
  if (recent.size === MAX_RECENT) recent.clear();
  recent.set(key, parsed);
  return { ...parsed, names: parsed.names.slice() };
}

/** The names in a range, in order. A plain name, or a key that is no well-formed range, gives itself. */
export function expandKey(key: string): string[] {
  return parseKey(key).names;
}

/** The cage and number in a subport's name. In `enp3s0`, the `s0` is a PCI slot. */
export function parseSubport(name: string): { cage: string; subport: number } | undefined {
  const [, cage, subport] = /^(.*p\d+)s(\d+)$/.exec(name) ?? [];
  return cage === undefined || /^(?:en|ib|wl)(?:P\d+)?p\d+$/.test(cage)
    ? undefined
    : { cage, subport: Number(subport) };
}

/** Consecutive cages that have the same subports, or none. */
interface Run {
  stem: string;
  cages: [first: number, last: number];
  subports?: [first: number, last: number];
}

function spanText([first, last]: [number, number]): string {
  return first === last ? String(first) : `${first}-${last}`;
}

/** Folds each run into the one before it wherever `extend` can. */
function joinRuns(runs: (Run | string)[], extend: (run: Run, next: Run) => boolean): (Run | string)[] {
  const joined: (Run | string)[] = [];
  for (const next of runs) {
    const run = joined.at(-1);
    if (typeof run !== 'object' || typeof next !== 'object' || run.stem !== next.stem || !extend(run, next))
      joined.push(next);
  }
  return joined;
}

function foldNames(names: string[]): string {
  const singles = names.map((name): Run | string => {
    const [, stem, cage, subport] = /^(.*?[^\d/-])(0|[1-9]\d{0,8})(?:s(0|[1-9]\d{0,8}))?$/.exec(name) ?? [];
    if (stem === undefined) return name;
    const run: Run = { stem, cages: [Number(cage), Number(cage)] };
    return subport === undefined ? run : { ...run, subports: [Number(subport), Number(subport)] };
  });
  const byCage = joinRuns(singles, ({ cages, subports }, next) => {
    if (!subports || cages[0] !== next.cages[0] || subports[1] + 1 !== next.subports?.[0]) return false;
    subports[1]++;
    return true;
  });
  const runs = joinRuns(byCage, ({ cages, subports }, next) => {
    if (cages[1] + 1 !== next.cages[0] || String(subports) !== String(next.subports)) return false;
    cages[1]++;
    return true;
  });
  const items = runs.map((run, index) => {
    if (typeof run === 'string') return run;
    const before = runs[index - 1];
    const continues = typeof before === 'object' && before.stem === run.stem && !before.subports && !run.subports;
    return (continues ? '' : run.stem) + spanText(run.cages) + (run.subports ? `s${spanText(run.subports)}` : '');
  });
  return items.join(',');
}

/** Halves the list until each key is within the limits and reads back as its names. */
function keysFor(names: string[]): string[] {
  if (names.length < 2) return names;
  const key = foldNames(names);
  const parsed = expandKey(key);
  if (parsed.length === names.length && parsed.every((name, index) => name === names[index])) return [key];
  const half = Math.ceil(names.length / 2);
  return [...keysFor(names.slice(0, half)), ...keysFor(names.slice(half))];
}

/** The fewest tidy keys that name these ports. A name that would itself be read as a range or a glob stays a key of its own. */
export function formatRanges(names: readonly string[]): string[] {
  const sorted = [...new Set(names)].sort(compareNatural);
  const standsAlone = (name: string): boolean => /^\d|[\s,[\]*?]|\d-\d[^/]*$/.test(name);
  return [...keysFor(sorted.filter((name) => !standsAlone(name))), ...sorted.filter(standsAlone)];
}

/** One key for these ports, in natural order: `swp1-4,7`. It reads back the same whenever `formatRanges` gives one key. */
export function formatRange(names: readonly string[]): string {
  return formatRanges(names).join(',');
}

export function listNames(names: string[]): string {
  return names.length === 1 ? names.join('') : formatRanges(names).join(', ');
}
