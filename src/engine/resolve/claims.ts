/** Which entries of the config reach which cages and subports. */
import type { Desired, PortEntry } from '../../config/desired.js';
import type { Claim, Member } from '../../config/precedence.js';
import type { Finding } from '../../model/finding.js';
import type { CageId } from '../../model/observed.js';
import { isKernelName, unitOf } from '../../model/topology.js';
import { asFinding, asSettingFinding } from '../findings.js';
import { type PortNames, whyAmbiguous } from './port-names.js';

/** One name in an entry's key. */
export interface Mention {
  claim: Claim;
  /** Of a cage or a subport. */
  id: string;
  name: string;
  /** It is the entry's only port, not one of a range. */
  byName: boolean;
}

export function mentionsByCage(desired: Desired, names: PortNames, findings: Finding[]): Map<CageId, Mention[]> {
  const byCage = new Map<CageId, Mention[]>();
  for (const entry of desired.ports) {
    const mentions = mentionsOf(entry, names, findings);
    const units = [...new Set(mentions.map(({ id }) => unitOf(id)))];
    findings.push(...entry.problems.map((problem) => asSettingFinding(problem, units)));
    for (const mention of mentions) {
      const cage = unitOf(mention.id);
      if (!byCage.get(cage)?.push(mention)) byCage.set(cage, [mention]);
    }
  }
  return byCage;
}

function mentionsOf(entry: PortEntry, names: PortNames, findings: Finding[]): Mention[] {
  const { state } = names;
  const expanded = names.expand(entry.key);
  const members: Member[] = [];
  const claim = (viaSubport: boolean): Claim => ({ entry, members, viaSubport });
  const [onCage, onSubport] = [claim(false), claim(true)];
  const unknown: string[] = [];
  const refuse = (code: string, message: string, units: string[], place = entry.place): void =>
    void findings.push(asFinding({ code, message, place }, units));

  const mentions = expanded.flatMap((name): Mention[] => {
    const [id, ...others] = names.candidates(name);
    if (id !== undefined && others.length > 0 && state.cages[unitOf(id)]) {
      refuse('AMBIGUOUS_PORT', whyAmbiguous(name, [id, ...others]), [id, ...others].map(unitOf));
      return [];
    }
    if (id === undefined) {
      unknown.push(name);
      return [];
    }
    const cage = unitOf(id);
    const panel = state.cages[cage]?.panel;
    if (entry.settings.split !== undefined && panel && isKernelName(name)) {
      const label = Object.keys(state.devices).length > 1 ? cage : panel.label;
      const message = `split: the kernel gives the name ${name} to another port after a split; use the port's label, ${label}`;
      refuse('BAD_SPLIT', message, [cage], entry.places.split);
    } else if (entry.settings.split !== undefined && id !== cage) {
      refuse(
        'BAD_SPLIT',
        `split: ${name} is a subport; put "split" under its cage, ${panel?.label ?? cage}`,
        [cage],
        entry.places.split,
      );
    }
    members.push({ id, cage });
    return [{ claim: id === cage ? onCage : onSubport, id, name, byName: expanded.length === 1 }];
  });
  if (unknown.length > 0) refuse('NO_SUCH_PORT', names.whyNotFound(entry.key, unknown), []);
  return mentions;
}
