/** The lines of the config that a setting comes from. */
import type { Places } from '../../base/problem.js';
import type { Want } from '../../model/target.js';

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
