/** Which line decided each setting of a port, and why the others lost. */
import type { Place, Places } from '../../base/index.js';
import type { Origin, PortEntry } from '../desired.js';
import type { Settings, Vocabulary } from '../keys.js';
import { fingerprint, innerValues } from './merge.js';
import { type Claim, claimBeats, mergeClaims, unsetting } from './precedence.js';

/** One line's word on one setting. */
export interface Statement {
  /** Settings that hold only this value. Absent where the line unsets it. */
  settings?: Settings;
  place: Place;
  /** The key of the entry. */
  entry: string;
  profile?: string;
}

export type Defeat =
  | 'later-file'
  | 'subport'
  | 'narrower'
  | 'own-settings'
  | 'later-profile'
  | 'profile-redefined'
  | 'unset'
  | 'cancelled'
  | 'agrees'
  | 'conflict';

export interface Provenance {
  /** `mtu`, `rings.rx`. */
  path: string;
  /** Absent where a related setting has cancelled every value. */
  winner?: Statement;
  beaten: (Statement & { why: Defeat })[];
}

interface PathValue {
  path: string;
  key: string;
  value: unknown;
  /** Settings that hold only this value. */
  alone: Settings;
}

type Offer = PathValue & { claim: Claim; origin: Origin; statement: Statement };

const originsOf = (entry: PortEntry): Origin[] => entry.origins ?? [entry];

function placeOf(places: Places, path: string): Place | undefined {
  return places[path] ?? (path.includes('.') ? placeOf(places, path.replace(/\.[^.]*$/, '')) : undefined);
}

function pathsIn(vocabulary: Vocabulary, settings: Settings): PathValue[] {
  return Object.entries(settings).flatMap(([key, whole]) =>
    innerValues(vocabulary, key, whole).map(([inner, value]) => ({
      path: inner === undefined ? key : `${key}.${inner}`,
      key,
      value,
      alone: { [key]: inner === undefined ? value : { [inner]: value } },
    })),
  );
}

const has = ({ vocabulary, settings }: PortEntry, path: string): boolean =>
  pathsIn(vocabulary, settings).some((each) => each.path === path);

function statementOf({ key, place }: PortEntry, origin: Origin, path: string, settings?: Settings): Statement {
  return { settings, place: placeOf(origin.places, path) ?? place, entry: key, profile: origin.profile };
}

/** Whether a line of `claim` and `origin` is stronger than the offer. */
function outranks(claim: Claim, origin: Origin, offer: Offer): boolean {
  if (claim.entry !== offer.claim.entry) return claimBeats(claim, offer.claim);
  return originsOf(claim.entry).lastIndexOf(origin) > originsOf(claim.entry).lastIndexOf(offer.origin);
}

function whyBeaten(loser: Offer, winner: Offer): Defeat | undefined {
  const [weak, strong] = [loser.claim, winner.claim];
  if (weak.entry === strong.entry) {
    if (winner.origin.profile === undefined) return 'own-settings';
    return winner.origin.profile === loser.origin.profile ? 'profile-redefined' : 'later-profile';
  }
  if (!claimBeats(strong, weak)) return undefined;
  if (strong.entry.layer !== weak.entry.layer) return 'later-file';
  return strong.viaSubport === weak.viaSubport ? 'narrower' : 'subport';
}

/** Every setting that the claims give, the strongest lines first. With `keys`, only those. */
export function provenanceOf(claims: readonly Claim[], keys?: readonly string[]): Provenance[] {
  const vocabulary = claims[0]?.entry.vocabulary;
  if (!vocabulary) return [];
  const { settings } = mergeClaims(claims, keys);
  const rank = (claim: Claim): number => claims.filter((other) => claimBeats(other, claim)).length;
  const lines = claims
    .toSorted((a, b) => rank(a) - rank(b))
    .flatMap((claim) => [...new Set(originsOf(claim.entry).toReversed())].map((origin) => ({ claim, origin })));
  const offers = lines.flatMap(({ claim, origin }) =>
    pathsIn(vocabulary, origin.settings)
      .filter(({ key }) => keys?.includes(key) ?? true)
      .map((each) => ({ ...each, claim, origin, statement: statementOf(claim.entry, origin, each.path, each.alone) })),
  );
  const strongerThan = (offer: Offer): typeof lines =>
    lines.filter(({ claim, origin }) => outranks(claim, origin, offer));
  const unsetterOf = (offer: Offer): Statement | undefined => {
    const line = strongerThan(offer).find(({ origin }) => unsetting(vocabulary, origin, offer.path));
    return (
      line && statementOf(line.claim.entry, line.origin, `unset.${unsetting(vocabulary, line.origin, offer.path)}`)
    );
  };
  const isCancelled = (offer: Offer): boolean =>
    strongerThan(offer).some(({ origin }) =>
      vocabulary.get(offer.key)?.isDropped?.(origin.settings, offer.origin.settings),
    );

  return [...new Set(offers.map(({ path }) => path))].map((path): Provenance => {
    const rivals = offers.filter((offer) => offer.path === path);
    const decided = pathsIn(vocabulary, settings).find((each) => each.path === path);
    const agree = (a: unknown, b: unknown): boolean =>
      fingerprint(vocabulary, path, a) === fingerprint(vocabulary, path, b);
    const winner = rivals.find(({ claim, value }) => decided && has(claim.entry, path) && agree(value, decided.value));
    const why = (loser: Offer): Defeat => {
      const direct = winner && whyBeaten(loser, winner);
      if (direct) return direct;
      if (unsetterOf(loser)) return 'unset';
      if (!winner || isCancelled(loser)) return 'cancelled';
      const stronger = rivals.find((other) => outranks(other.claim, other.origin, loser));
      if (stronger) return whyBeaten(loser, stronger) ?? 'narrower';
      return agree(loser.value, winner.value) ? 'agrees' : 'conflict';
    };
    return {
      path,
      winner: winner?.statement ?? rivals.map(unsetterOf).find(Boolean),
      beaten: rivals.filter((offer) => offer !== winner).map((loser) => ({ ...loser.statement, why: why(loser) })),
    };
  });
}
