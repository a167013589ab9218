/** How `absent: true` and a lost cage bear on the entries that name it. */
import { type Finding, guard, note, type State, type Target, wantOf } from '../../model/index.js';
import type { Cage } from '../hardware/nodes.js';
import { nameOf } from '../hardware/topology.js';
import { SPLIT } from '../split/layout.js';
import type { Mention } from './claims.js';

const marksAbsent = ({ claim }: Mention): boolean => claim.entry.settings.absent === true;

const givesSettingsByName = ({ claim, byName }: Mention): boolean =>
  byName && Object.keys(claim.entry.settings).some((key) => key !== 'absent');

/** Whether a stronger entry gives the cage settings by name, and so means it to be there. */
export function overrulesAbsence(mentions: readonly Mention[]): boolean {
  const marks = mentions.filter(marksAbsent);
  const beats = ({ claim }: Mention, mark: Mention): boolean =>
    claim.entry.layer > mark.claim.entry.layer || (claim.entry.layer === mark.claim.entry.layer && !mark.byName);
  return mentions.some((mention) => givesSettingsByName(mention) && marks.every((mark) => beats(mention, mark)));
}

/** A range passes over a cage that a split takes. Its own entry may not, unless a later file marks it absent. */
export function settingsOfRemoved(state: State, cage: Cage, mentions: readonly Mention[], takenBy: Cage): Finding[] {
  const absentSince = Math.max(-1, ...mentions.filter(marksAbsent).map(({ claim }) => claim.entry.layer));
  const [name, other] = [nameOf(state, cage.id), nameOf(state, takenBy.id)];
  const how = cage.removedBy === takenBy.id ? 'has removed' : 'would remove';
  const message = `${name} is given settings, but the split of ${other} ${how} it`;
  const [advice, units] = [`replace them by "absent: true", or split ${other} less`, [cage.id, takenBy.id]];
  return mentions
    .filter((mention) => givesSettingsByName(mention) && mention.claim.entry.layer >= absentSince)
    .map(({ claim }) => guard('NEIGHBOUR_IN_USE', message, advice, { place: claim.entry.place, units }));
}

/** A range or glob may ask to split a cage that another split takes. That is no fault, but it does not happen. */
export function splitPassedOver(state: State, target: Target, cage: Cage, takenBy: Cage): Finding[] {
  const want = wantOf(target, SPLIT, cage.id);
  if (!want || want.value < 2) return [];
  const message = `not split by ${want.value}, since the split of the cage beside it takes its lanes; to say that you mean that, mark it "absent: true"`;
  const [name, units] = [nameOf(state, cage.id), [cage.id, takenBy.id]];
  return [note('SPLIT_PASSED_OVER', message, { name, place: want.place, units })];
}

/** A split removes whole cages, so the mark does nothing on a subport but leave it alone. */
export function absentSubport(mentions: readonly Mention[], cage: string): Finding | undefined {
  const mark = mentions.find((mention) => mention.claim.viaSubport && marksAbsent(mention));
  const message = 'marked absent, but only a whole cage can be, so it is left alone';
  return mark && note('NOT_ABSENT', message, { name: mark.name, place: mark.claim.entry.place, units: [cage] });
}
