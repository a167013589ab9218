/** What can be known to be wrong without a device. Ports are told apart by their names alone. */
import {
  ensure,
  escapeInvisible,
  formatPlace,
  formatRange,
  groupBy,
  parseKey,
  parseSubport,
  quote,
} from '../../base/index.js';
import type { Place, Problem } from '../../base/index.js';
import { collecting, sortProblems } from '../../config/config-error.js';
import { type Desired, isSelector, type PortEntry } from '../../config/desired.js';
import { forHost } from '../../config/load.js';
import { documentsFor, exampleHosts, usesHosts } from '../../config/merge/hosts.js';
import { type Claim, type Member, mergeClaims, mergeDeviceEntries } from '../../config/merge/precedence.js';
import { moduleKey } from '../firmware/keys.js';
import { splitKey } from '../split/keys.js';

interface Cage {
  claims: Claim[];
  subports: Map<number, Claim[]>;
}

function keyProblems({ key, place, places, settings }: PortEntry, names: string[], fault?: string): Problem[] {
  // Any other key may be the name of a netdev, such as `lan2-1`.
  if (fault !== undefined && /[^\w.-]|^(?:swp|sw\d+p|p|l\d+p|eth|Ethernet)\d/.test(key)) {
    return [{ code: 'BAD_RANGE', message: `${quote(key)} is not a range: ${escapeInvisible(fault)}`, place }];
  }
  if (settings.split === undefined) return [];
  const refuse = (message: string): Problem[] => [{ code: 'BAD_SPLIT', message, place: places.split ?? place }];
  for (const name of names) {
    const cage = parseSubport(name)?.cage;
    if (cage !== undefined)
      return refuse(`split: ${quote(name)} is a subport; put "split" under its cage, ${quote(cage)}`);
    if (/^eth\d+$/.test(name)) {
      return refuse(
        `split: the kernel gives the name ${name} to another port after a split; use the port's label, such as p1`,
      );
    }
  }
  return [];
}

function addClaims(cages: Map<string, Cage>, entry: PortEntry, names: string[]): void {
  const members = names.map((id): Member => ({ id, cage: parseSubport(id)?.cage ?? id }));
  const onCage: Claim = { entry, members, viaSubport: false };
  const onSubport: Claim = { entry, members, viaSubport: true };
  for (const { id, cage: name } of members) {
    const cage = ensure(cages, name, () => ({ claims: [], subports: new Map() }));
    const subport = parseSubport(id)?.subport;
    if (subport === undefined) cage.claims.push(onCage);
    else ensure(cage.subports, subport, () => []).push(onSubport);
  }
}

function cageProblems(name: string, { claims, subports }: Cage): Problem[] {
  const whole = mergeClaims(claims);
  if (subports.size === 0) return whole.problems;
  const split = splitKey.in(whole.settings);
  // A conflict between cage keys matters only on a subport where no subport key settles it.
  const hasUnnamedSubport =
    split !== undefined && Array.from({ length: split }).some((_, subport) => !subports.has(subport));
  const problems = [hasUnnamedSubport ? whole.problems : []];
  for (const [subport, own] of subports) {
    problems.push(mergeClaims([...claims, ...own]).problems);
    if (split === undefined || (split > 1 && subport < split)) continue;
    const made =
      split === 1 ? 'no subports' : formatRange(Array.from({ length: split }, (_, each) => `${name}s${each}`));
    const where = whole.places.split ? ` (${formatPlace(whole.places.split)})` : '';
    const message = escapeInvisible(`${name}s${subport} will not exist: "split: ${split}"${where} makes ${made}`);
    const needed = own.filter(({ entry }) => !entry.optional);
    problems.push(needed.map(({ entry }) => ({ code: 'NO_SUCH_SUBPORT', message, place: entry.place })));
  }
  problems.push(mergeClaims([...new Set([claims, ...subports.values()].flat())], [moduleKey.name]).problems);
  return problems.flat();
}

/** Only entries with the same key are sure to reach the same device. */
function deviceProblems({ devices }: Desired): Problem[] {
  return [...groupBy(devices, ({ key }) => key)].flatMap(
    ([key, entries]) => mergeDeviceEntries(entries.map((entry) => ({ entry, matches: [key] }))).problems,
  );
}

/** Only selectors that are the same are sure to find the same ports. */
function selectorProblems({ ports }: Desired): Problem[] {
  const members = [{ id: '', cage: '' }];
  const alike = new Map<string, Claim[]>();
  for (const entry of ports.filter(isSelector)) {
    const selector = JSON.stringify(Object.entries(entry.match ?? { name: [entry.key] }).sort());
    ensure(alike, selector, () => []).push({ entry, members, viaSubport: false, found: true });
  }
  alike.delete('[]');
  return [...alike.values()].flatMap((claims) => mergeClaims(claims).problems);
}

/** The problems of the entries that count on one host, as `forHost` gives them. */
export function validateEntries(desired: Desired): Problem[] {
  const problems = [desired.problems, ...desired.devices.map((entry) => entry.problems), deviceProblems(desired)];
  const cages = new Map<string, Cage>();
  for (const entry of desired.ports) {
    problems.push(entry.problems);
    if (entry.match) continue;
    const { names, fault } = parseKey(entry.key);
    problems.push(keyProblems(entry, names, fault));
    if (!isSelector(entry)) addClaims(cages, entry, names);
  }
  for (const [name, cage] of cages) problems.push(cageProblems(name, cage));
  return sortProblems([...problems.flat(), ...selectorProblems(desired)], desired.files);
}

const isUnknownProfile = ({ code }: Problem): boolean => code === 'UNKNOWN_PROFILE';

/** Every problem that the files alone show, on any host, sorted by place and without repeats. */
export function validateConfig(desired: Desired): Problem[] {
  if (!usesHosts(desired)) return validateEntries(desired);
  const problems: Problem[] = [];
  // A host that nobody has named need not exist, so a profile is missing only if it is missing on every host.
  const [doubts, withProfiles] = [new Map<Place, Problem[]>(), new Set<Place>()];
  const check = (own: Desired, isMadeUp: boolean): void => {
    problems.push(...validateEntries(own).filter((problem) => !isMadeUp || !isUnknownProfile(problem)));
    for (const entry of own.ports) {
      const unknown = entry.problems.filter(isUnknownProfile);
      if (unknown.length === 0) withProfiles.add(entry.place);
      else doubts.set(entry.place, unknown);
    }
  };
  check(desired, true);
  const positions = new Map(desired.documents.map((document, position) => [document, position]));
  const seen = new Set<string>();
  for (const { host, isMadeUp } of exampleHosts(desired.documents)) {
    const selection = documentsFor(desired.documents, host).map((document) => positions.get(document));
    if (seen.size < seen.add(selection.join()).size)
      collecting(problems, () => check(forHost(desired, host), isMadeUp));
  }
  const missing = [...doubts].flatMap(([place, unknown]) => (withProfiles.has(place) ? [] : unknown));
  return sortProblems([...problems, ...missing], desired.files);
}
