/** Merges settings key by key, inner keys of maps too, under any order of strength. */
import type { Places } from '../../base/problem.js';
import { synonymsOf } from '../feature-names.js';

export interface Layer<Settings> {
  settings: Settings;
  places: Places;
}

interface Rules<Holder> {
  beats: (a: Holder, b: Holder) => boolean;
  drops?: (stronger: Holder, key: string, weaker: Holder) => boolean;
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

/** `advertise` is one value, though it is held as an object. */
export function innerValues(key: string, value: unknown): [string | undefined, unknown][] {
  const isMap = typeof value === 'object' && value !== null && !Array.isArray(value) && key !== 'advertise';
  return isMap ? Object.entries(value) : [[undefined, value]];
}

/** Equal for values that mean the same, wherever they stand and in whatever order their keys and modes come. */
export function fingerprint(value: unknown): string {
  return JSON.stringify(value, (key, inner: unknown) => {
    if (key === 'place') return undefined;
    if (Array.isArray(inner)) return key === 'modes' ? inner.map(String).sort() : (inner as unknown[]);
    if (typeof inner !== 'object' || inner === null) return inner;
    return Object.fromEntries(Object.entries(inner).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

/** For each key, the value of the holder that no other holder of that key beats. */
export function merge<Settings extends object, Holder>(
  holders: readonly Holder[],
  layerOf: (holder: Holder) => Layer<Settings>,
  rules: Rules<Holder>,
): Layer<Settings> & { winners: Map<string, Holder> } {
  const strongest = new Map<string, Offer<Holder>[]>();
  for (const holder of holders) {
    const stronger = holders.filter((other) => other !== holder && rules.beats(other, holder));
    for (const [key, whole] of Object.entries(layerOf(holder).settings)) {
      if (stronger.some((other) => rules.drops?.(other, key, holder))) continue;
      const rivals = stronger.map((other) => (layerOf(other).settings as Record<string, unknown>)[key]);
      const overridden = (inner?: string): boolean =>
        rivals.some(
          (rival) =>
            rival !== undefined &&
            (inner === undefined || synonymsOf(key, inner).some((name) => Object.hasOwn(rival as object, name))),
        );
      for (const [inner, value] of innerValues(key, whole)) {
        if (overridden(inner)) continue;
        const path = inner === undefined ? key : `${key}.${inner}`;
        if (stronger.some((other) => rules.unsets?.(other, path))) continue;
        const offers = strongest.get(path) ?? [];
        offers.push({ holder, key, inner, value });
        strongest.set(path, offers);
      }
    }
  }
  const settings: Record<string, unknown> = {};
  const places: Places = {};
  const winners = new Map<string, Holder>();
  for (const [path, [winner, ...tied]] of strongest) {
    if (!winner) continue;
    const { holder, key, inner, value } = winner;
    for (const other of tied) if (fingerprint(other.value) !== fingerprint(value)) rules.onTie?.(path, winner, other);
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
  return { settings: settings as Settings, places, winners };
}
