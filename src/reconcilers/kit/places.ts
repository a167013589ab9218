/** The lines of the config that a setting comes from. */
import type { Places } from '../../base/index.js';
import type { ConfigKey } from '../../config/keys.js';
import type { InConfig, Want } from '../../model/index.js';

/** The places of the given keys and of those inside them. */
export function placesOf(all: Places, paths: string[]): Pick<Want, 'place' | 'places'> {
  const places: Places = {};
  for (const path of paths) {
    for (const [candidate, place] of Object.entries(all)) {
      if (candidate === path || candidate.startsWith(`${path}.`)) places[candidate] = place;
    }
  }
  return { place: Object.values(places)[0], places };
}

/** A `wanted` that gives a key's value as it is. */
export function wantedFrom<Value>(key: ConfigKey<string, Value>): InConfig<Value>['wanted'] {
  return (settings, places) => {
    const value = key.in(settings);
    return value === undefined ? undefined : { value, ...placesOf(places, [key.name]) };
  };
}
