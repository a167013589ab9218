/** Decides, key by key, which of the entries that reach a port or device has its way. */
import { ensure, formatPlace, pick, type Place, type Problem, quote } from '../../base/index.js';
import type { Entry, Origin, PortEntry } from '../desired.js';
import { blamingKey } from '../key-at-fault.js';
import { contradictionsIn, type Settings, type Vocabulary } from '../keys.js';
import { type Layer, merge, type Offer, synonymsOf } from './merge.js';

/** A cage that is named has `id === cage`; a subport has an id of its own. */
export interface Member {
  id: string;
  cage: string;
}

export interface Claim {
  entry: PortEntry;
  /** All that the entry's key names. Results are cached on the array, so pass the same one for every port. */
  members: readonly Member[];
  /** The key names this port as a subport, not through its cage. */
  viaSubport: boolean;
  /** A glob or a `match` found the members. */
  found?: boolean;
}

export interface DeviceClaim {
  entry: Entry;
  /** The handles that its key matches. */
  matches: readonly string[];
}

/** `problems` holds only what arises between entries. The result may be an entry's own objects: do not change it. */
export interface Merged extends Layer {
  problems: Problem[];
}

/** Lays an entry over its profile, or a later file's profile over an earlier one's. */
export function layOver(vocabulary: Vocabulary, weaker: Origin, stronger: Origin): Origin {
  const { settings, places } = merge(vocabulary, [weaker, stronger], (layer) => layer, {
    beats: (layer) => layer === stronger,
    unsets: (layer, path) => unsetting(vocabulary, layer, path) !== undefined,
  });
  const unset = [...new Set([...(weaker.unset ?? []), ...(stronger.unset ?? [])])];
  for (const key of unset.map((path) => `unset.${path}`)) {
    const place = stronger.places[key] ?? weaker.places[key];
    if (place) places[key] = place;
  }
  return { settings, places, ...(unset.length > 0 && { unset }) };
}

/** The item of `unset` that covers a path, if any does. */
export function unsetting(vocabulary: Vocabulary, { unset }: Pick<Origin, 'unset'>, path: string): string | undefined {
  if (!unset) return undefined;
  const [key = '', inner = ''] = path.split('.');
  const paths = [path, ...synonymsOf(vocabulary, key, inner).map((name) => `${key}.${name}`)];
  return unset.find((each) => paths.includes(each) || path.startsWith(`${each}.`));
}

const idSets = new WeakMap<readonly Member[], Set<string>>();
const coverings = new WeakMap<readonly Member[], Map<readonly Member[], boolean>>();

function covers(outer: readonly Member[], inner: readonly Member[]): boolean {
  const known = ensure(coverings, outer, () => new Map());
  return ensure(known, inner, () => {
    const ids = ensure(idSets, outer, () => new Set(outer.map(({ id }) => id)));
    return inner.every(({ id, cage }) => ids.has(id) || ids.has(cage));
  });
}

export function claimBeats(a: Claim, b: Claim): boolean {
  if (a.entry.layer !== b.entry.layer) return a.entry.layer > b.entry.layer;
  if (a.viaSubport !== b.viaSubport) return a.viaSubport;
  if (!covers(b.members, a.members)) return false;
  // A port's own entry beats a selector even on a machine where that finds no other port.
  return !covers(a.members, b.members) || (b.found === true && !a.found && a.members.length === 1);
}

function placeOf({ places, place }: Entry, path: string): Place {
  return places[path] ?? place;
}

/** Names the entry's own line, and its profile's too where the value comes from there. */
function mention(entry: Entry, path: string): string {
  const [own, value] = [formatPlace(entry.place), formatPlace(placeOf(entry, path))];
  return `${quote(entry.key)} (${own === value ? own : `${own}, set at ${value}`})`;
}

function showValue({ vocabulary }: Entry, path: string, value: unknown): string {
  if (typeof value === 'number') return String((vocabulary.get(path)?.print?.(value) as string | undefined) ?? value);
  if (typeof value === 'boolean') return value ? 'on' : 'off';
  return typeof value === 'string' ? quote(value) : 'a list';
}

function disagreement(path: string, a: Offer<{ entry: Entry }>, b: Offer<{ entry: Entry }>, advice: string): Problem {
  const values =
    typeof a.value === 'object'
      ? ''
      : `: ${showValue(a.holder.entry, path, a.value)} against ${showValue(b.holder.entry, path, b.value)}`;
  const message = `${mention(a.holder.entry, path)} and ${mention(b.holder.entry, path)} disagree on ${path}${values}; ${advice}`;
  return conflict(message, b.holder.entry, path);
}

/** `path` is the key without which the rest can stand. */
function conflict(message: string, { place }: Entry, path?: string): Problem {
  return blamingKey({ code: 'CONFLICT', message, place }, path?.split('.') ?? []);
}

const OVERLAP_ADVICE =
  'neither is narrower, so make them agree or set it in an entry for just the ports that they share';

/** Keys that contradict each other and come from entries of which neither is stronger. */
function clashes(vocabulary: Vocabulary, settings: Settings, winners: Map<string, Claim>): Problem[] {
  const found = contradictionsIn(vocabulary, settings, (...keys) => {
    const [a, b] = keys.map((key) => winners.get(key));
    return a && b && !claimBeats(a, b) && !claimBeats(b, a) ? [a.entry.settings, b.entry.settings] : undefined;
  });
  return found.flatMap(({ keys, atFault, message }) => {
    const [first, second] = keys
      .flatMap((key) => winners.get(key)?.entry ?? [])
      .sort((a, b) => a.place.line - b.place.line);
    if (!first || !second || first === second) return [];
    const both = [first, second].map((entry) => mention(entry, keys[entry === winners.get(keys[0])?.entry ? 0 : 1]));
    return conflict(`${both.join(' and ')} disagree: ${message}`, second, atFault);
  });
}

/**
 * The settings of one port, from every claim that reaches it. For what belongs to a cage, pass the claims on the cage
 * and on all its subports with its `keys`: subports that disagree are then a problem.
 */
export function mergeClaims(claims: readonly Claim[], keys?: readonly string[]): Merged {
  const layerOf = ({ entry }: Claim): Layer =>
    keys ? { settings: pick(entry.settings, (key) => keys.includes(key)), places: entry.places } : entry;
  const [first] = claims;
  if (!first) return { settings: {}, places: {}, problems: [] };
  const { vocabulary } = first.entry;
  if (claims.length === 1) return { settings: layerOf(first).settings, places: first.entry.places, problems: [] };
  const problems: Problem[] = [];
  const { settings, places, winners } = merge(vocabulary, claims, layerOf, {
    beats: claimBeats,
    allOf: ({ entry }) => entry.settings,
    unsets: ({ entry }, path) => unsetting(vocabulary, entry, path) !== undefined,
    onUnsetTie: (path, { holder }, { entry }) => {
      const both = `${mention(holder.entry, path)} and ${mention(entry, `unset.${unsetting(vocabulary, entry, path)}`)}`;
      const message = `${both} disagree on ${path}: one sets it, and the other unsets it; ${OVERLAP_ADVICE}`;
      problems.push(conflict(message, entry, path));
    },
    onTie: (path, a, b) => {
      const isShared = vocabulary.get(a.key)?.isShared && a.holder.viaSubport;
      const advice = isShared ? `subports share one ${a.key}, so set it once, on the cage` : OVERLAP_ADVICE;
      problems.push(disagreement(path, a, b, advice));
    },
  });
  return { settings, places, problems: [...problems, ...clashes(vocabulary, settings, winners)] };
}

/** Whether all that glob `a` can match, glob `b` can too. */
function globWithin(a: string, b: string): boolean {
  // reached[n]: the part of `b` seen so far can match the first n characters of `a`.
  let reached = [true, ...Array.from(a, () => false)];
  for (const symbol of b) {
    const from = reached.indexOf(true);
    reached = reached.map((_, length, before) => {
      if (symbol === '*') return from >= 0 && length >= from;
      const last = a[length - 1];
      return before[length - 1] === true && (symbol === last || (symbol === '?' && last !== '*'));
    });
  }
  return reached.at(-1) === true;
}

function deviceClaimBeats(a: DeviceClaim, b: DeviceClaim): boolean {
  if (a.entry.layer !== b.entry.layer) return a.entry.layer > b.entry.layer;
  const [aIsGlob, bIsGlob] = [a, b].map(({ entry }) => /[*?[]/.test(entry.key));
  if (aIsGlob !== bIsGlob) return !aIsGlob;
  if (!a.matches.every((handle) => b.matches.includes(handle))) return false;
  if (a.matches.length < b.matches.length) return true;
  // Both match the same devices here, so the patterns decide.
  return globWithin(a.entry.key, b.entry.key) && !globWithin(b.entry.key, a.entry.key);
}

/** The settings of one device, from every entry whose key matches it. */
export function mergeDeviceEntries(claims: readonly DeviceClaim[]): Merged {
  const problems: Problem[] = [];
  const { settings, places } = merge(claims[0]?.entry.vocabulary ?? new Map(), claims, ({ entry }) => entry, {
    beats: deviceClaimBeats,
    onTie: (path, a, b) =>
      problems.push(disagreement(path, a, b, "neither is narrower, so set it under the device's own handle")),
  });
  return { settings, places, problems };
}
