/** Merges settings key by key, inner keys of maps too, under any order of strength. */
import { ensure, type Places } from '../../base/index.js';
import type { Settings, Vocabulary } from '../keys.js';

export interface Layer<Own = Settings> {
  settings: Own;
  places: Places;
}

interface Rules<Holder> {
  beats: (a: Holder, b: Holder) => boolean;
  /** What the holder says in all, where its layer has only some of that. */
  allOf?: (holder: Holder) => Settings;
  /** Whether the holder keeps weaker ones from giving this path. */
  unsets?: (holder: Holder, path: string) => boolean;
  /** A value meets an `unset` that is neither stronger nor weaker. */
  onUnsetTie?: (path: string, offer: Offer<Holder>, unsetter: Holder) => void;
  onTie?: (path: string, a: Offer<Holder>, b: Offer<Holder>) => void;
}

/** One entry's value for a key, or for an inner key of a map. */
export interface Offer<Holder> {
  holder: Holder;
  key: string;
  inner?: string;
  value: unknown;
}

export function innerValues(vocabulary: Vocabulary, key: string, value: unknown): [string | undefined, unknown][] {
  const isMap = typeof value === 'object' && value !== null && !Array.isArray(value);
  return isMap && !vocabulary.get(key)?.whole?.includes(key) ? Object.entries(value) : [[undefined, value]];
}

/** Every name under which an inner key may stand, its own included. */
export function synonymsOf(vocabulary: Vocabulary, key: string, inner: string): string[] {
  return vocabulary.get(key)?.synonyms?.(inner) ?? [inner];
}

/** Equal for values that mean the same, wherever they stand and in whatever order their keys come. */
export function fingerprint(vocabulary: Vocabulary, path: string, value: unknown): string {
  return JSON.stringify(vocabulary.get(path)?.compared?.(value) ?? value, (key, inner: unknown) => {
    if (key === 'place') return undefined;
    if (typeof inner !== 'object' || inner === null || Array.isArray(inner)) return inner;
    return Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** For each key, the value of the holder that no other holder of that key beats. */
export function merge<Holder>(
  vocabulary: Vocabulary,
  holders: readonly Holder[],
  layerOf: (holder: Holder) => Layer,
  rules: Rules<Holder>,
): Layer & { winners: Map<string, Holder> } {
  const strongest = new Map<string, Offer<Holder>[]>();
  const { allOf = (holder) => layerOf(holder).settings } = rules;
  for (const holder of holders) {
    const stronger = holders.filter((other) => other !== holder && rules.beats(other, holder));
    for (const [key, whole] of Object.entries(layerOf(holder).settings)) {
      if (stronger.some((other) => vocabulary.get(key)?.isDropped?.(allOf(other), allOf(holder)))) continue;
      const rivals = stronger.map((other) => layerOf(other).settings[key]).filter((rival) => rival !== undefined);
      const gives = (rival: unknown, inner: string): boolean =>
        synonymsOf(vocabulary, key, inner).some((name) => Object.hasOwn(rival as object, name));
      for (const [inner, value] of innerValues(vocabulary, key, whole)) {
        if (rivals.some((rival) => inner === undefined || gives(rival, inner))) continue;
        const path = inner === undefined ? key : `${key}.${inner}`;
        if (stronger.some((other) => rules.unsets?.(other, path))) continue;
        ensure(strongest, path, () => []).push({ holder, key, inner, value });
      }
    }
  }
  const settings: Settings = {};
  const places: Places = {};
  const winners = new Map<string, Holder>();
  for (const [path, [winner, ...tied]] of strongest) {
    if (!winner) continue;
    const { holder, key, inner, value } = winner;
    for (const other of tied)
      if (fingerprint(vocabulary, path, other.value) !== fingerprint(vocabulary, path, value))
        rules.onTie?.(path, winner, other);
    const { unsets, onUnsetTie, beats } = rules;
    for (const other of onUnsetTie ? holders : []) {
      if (!unsets?.(other, path) || [winner, ...tied].some((offer) => offer.holder === other)) continue;
      if (![winner, ...tied].some((offer) => beats(offer.holder, other))) onUnsetTie?.(path, winner, other);
    }
    settings[key] = inner === undefined ? value : { ...(settings[key] as object | undefined), [inner]: value };
    winners.set(path, holder);
    for (const each of [key, path]) {
      const place = layerOf(holder).places[each];
      if (place) places[each] = place;
    }
  }
  return { settings, places, winners };
}
