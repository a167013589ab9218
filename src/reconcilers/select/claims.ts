/** Which entries of the config reach which cages and subports. */
import { type Code, groupBy, parseKey, quote } from '../../base/index.js';
import type { Desired, PortEntry } from '../../config/desired.js';
import type { Claim, Member } from '../../config/merge/precedence.js';
import { asSettingFinding, type Finding, problem } from '../../model/index.js';
import type { CageId } from '../hardware/nodes.js';
import { cageOf, isKernelName, nameOf } from '../hardware/topology.js';
import { type PortNames, whyAmbiguous } from './port-names.js';
import { describeMatch, type Found, type PortsUnder } from './selectors.js';

/** One name in an entry's key, or one cage or subport that its glob or `match` finds. */
export interface Mention {
  claim: Claim;
  /** Of a cage or a subport. */
  id: string;
  name: string;
  /** It is the entry's only port, not one of a range. */
  byName: boolean;
}

interface Named extends Found {
  name: string;
}

/** `layout` decides which subports a selector can find. By default they are the present ones. */
export function mentionsByCage(
  desired: Desired,
  names: PortNames,
  findings: Finding[],
  layout?: PortsUnder,
): Map<CageId, Mention[]> {
  const all = desired.ports.flatMap((entry) => {
    const mentions = mentionsOf(entry, names, findings, layout);
    const units = [...new Set(mentions.map(({ id }) => cageOf(id)))];
    findings.push(...entry.problems.map((problem) => asSettingFinding(problem, units)));
    return mentions;
  });
  return groupBy(all, ({ id }) => cageOf(id));
}

function mentionsOf(entry: PortEntry, names: PortNames, findings: Finding[], layout?: PortsUnder): Mention[] {
  const { state } = names;
  const { plain, globs } = entry.match ? { plain: [], globs: [] } : names.split(entry.key);
  const match = entry.match ?? (globs.length > 0 ? { name: globs } : undefined);
  const members: Member[] = [];
  const claim = (viaSubport: boolean): Claim => ({ entry, members, viaSubport, found: match !== undefined });
  const [onCage, onSubport] = [claim(false), claim(true)];
  const unknown: string[] = [];
  const refuse = (code: Code, message: string, units: string[], place = entry.place): void =>
    void findings.push(problem(code, message, { place, units }));

  const named = plain.flatMap((name): Named[] => {
    const [id, ...others] = names.candidates(name);
    if (id !== undefined && others.length > 0 && state.cages[cageOf(id)]) {
      refuse('AMBIGUOUS_PORT', whyAmbiguous(name, [id, ...others]), [id, ...others].map(cageOf));
      return [];
    }
    if (id === undefined) unknown.push(name);
    return id === undefined ? [] : [{ id, name, byKernelName: isKernelName(name) }];
  });
  if (unknown.length > 0 && !isOptional(entry)) refuse('NO_SUCH_PORT', names.whyNotFound(entry.key, unknown), []);

  const found = match ? names.selectors.find(match, layout) : [];
  const what = entry.match ? describeMatch(entry.match) : quote(entry.key);
  // A match that is faulty, and so empty, has its own problem.
  if (match && found.length === 0 && what !== '' && !entry.optional)
    refuse('NO_SUCH_PORT', names.selectors.whyNothing(entry.match ? `${quote(entry.key)}, with ${what},` : what), []);
  for (const each of found) named.push({ ...each, name: nameOf(state, each.id) });

  return named.map(({ id, name, byKernelName }): Mention => {
    const cage = cageOf(id);
    const panel = state.cages[cage]?.panel;
    if (entry.settings.split !== undefined && panel && byKernelName) {
      const label = Object.keys(state.devices).length > 1 ? cage : panel.label;
      const message = `split: the kernel gives the name ${name} to another port after a split; use the port's label, ${label}`;
      refuse('BAD_SPLIT', message, [cage], entry.places.split);
    } else if (entry.settings.split !== undefined && id !== cage) {
      const message = `split: ${name} is a subport; put "split" under its cage, ${panel?.label ?? cage}`;
      refuse('BAD_SPLIT', message, [cage], entry.places.split);
    }
    members.push({ id, cage });
    return { claim: id === cage ? onCage : onSubport, id, name, byName: !match && plain.length === 1 };
  });
}

/** A key that is no well-formed range is a mistake on every machine. */
export function isOptional({ optional, match, key }: PortEntry): boolean {
  return optional === true && (match !== undefined || parseKey(key).fault === undefined || /^[\w.-]+$/.test(key));
}
