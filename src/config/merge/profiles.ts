/** Lays each port entry over the profiles that it names. */
import { oneOf, type Problem, quote, suggest } from '../../base/index.js';
import type { Origin, OwnEntry, PortEntry } from '../desired.js';
import { layOver } from './precedence.js';

const MAX_PROFILES_LISTED = 20;

export type Profiles = Map<string, PortEntry>;

/** A later file's definition is laid over an earlier one's. Two in one file could not be told apart. */
export function mergeProfiles(definitions: readonly PortEntry[]): Profiles {
  const profiles: Profiles = new Map();
  for (const later of definitions) {
    const { key, place, layer, settings, places, unset } = later;
    const earlier = profiles.get(key);
    const origins = [...(earlier?.origins ?? []), { profile: key, settings, places, unset }];
    if (!earlier) {
      profiles.set(key, { ...later, origins });
      continue;
    }
    const message = `${quote(key)} is repeated; it is also on line ${earlier.place.line}`;
    const isSaid = later.problems.some(
      (problem) => problem.code === 'REPEATED_KEY' && problem.place?.line === place.line,
    );
    const repeat: Problem[] = earlier.layer === layer && !isSaid ? [{ code: 'REPEATED_KEY', message, place }] : [];
    const problems = [...earlier.problems, ...repeat, ...later.problems];
    profiles.set(key, { ...later, ...layOver(later.vocabulary, earlier, later), origins, problems });
  }
  return profiles;
}

function unknownProfile(name: string, profiles: Profiles, elsewhere: (name: string) => boolean): string {
  const missing = `there is no profile ${quote(name)}`;
  if (elsewhere(name)) return `${missing} on this host; only documents for other hosts define it`;
  const near = suggest(name, profiles.keys());
  if (near !== undefined) return `${missing}. Did you mean ${quote(near)}?`;
  const known = [...profiles.keys()].slice(0, MAX_PROFILES_LISTED).map(quote);
  return `${missing}; ${known.length > 0 ? `expected ${oneOf(known)}` : 'define it under "profiles:"'}`;
}

/** Of several profiles the later wins. `elsewhere` tells whether a document for other hosts defines one. */
export function withProfiles(
  { profiles: names, ...entry }: OwnEntry,
  profiles: Profiles,
  elsewhere: (name: string) => boolean,
): PortEntry {
  if (!names) return entry;
  const used = names.flatMap((name) => profiles.get(name) ?? []);
  const unknown = names
    .filter((name) => !profiles.has(name))
    .map((name): Problem => ({
      code: 'UNKNOWN_PROFILE',
      message: unknownProfile(name, profiles, elsewhere),
      place: entry.places.profile,
    }));
  const { vocabulary, settings, places, unset } = entry;
  const empty: Origin = { settings: {}, places: {} };
  return {
    ...entry,
    ...[...used, entry].reduce((weaker, stronger) => layOver(vocabulary, weaker, stronger), empty),
    origins: [...used.flatMap(({ origins = [] }) => origins), { settings, places, unset }],
    problems: [...entry.problems, ...used.flatMap(({ problems }) => problems), ...unknown],
  };
}
