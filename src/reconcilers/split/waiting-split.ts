/** Splits that show no result until a reboot or a driver reload. They are sent once, and never retried or reverted. */
import { oneOf } from '../../base/index.js';
import { drift, pending, problem, recordsOf } from '../../model/index.js';
import type { Draft, Operation, PlanContext, State, Target, Want } from '../../model/index.js';
import { type Quirks, quirksOf } from '../hardware/drivers.js';
import type { CageId } from '../hardware/nodes.js';
import { cagesOf, deviceOf, functionsOfCard, hasPanel, nameOf, type PanelCage, portsOf } from '../hardware/topology.js';
import { effectsOfRemoving, possibleCounts, SPLIT, wantedCount } from './layout.js';
import { type SplitRecord, splitRecord, updateSplitRecord } from './split-record.js';

export function splitQuirks(state: State, cage: CageId): Quirks {
  return quirksOf(deviceOf(state, cage)?.driver);
}

function cagesOfCard(state: State, cage: CageId): PanelCage[] {
  const device = deviceOf(state, cage);
  return device ? functionsOfCard(state, device).flatMap(({ id }) => cagesOf(state, id)) : [];
}

function countNow(state: State, cage: CageId): number {
  return splitQuirks(state, cage).splitCountsCard ? cagesOfCard(state, cage).length : (state.cages[cage]?.split ?? 0);
}

export function reviewWaitingSplits(state: Draft): void {
  for (const [cage, { requested }] of recordsOf<SplitRecord>(state, SPLIT)) {
    if (requested?.count === countNow(state, cage)) updateSplitRecord(state, cage, { requested: undefined });
  }
}

/** Whether a cage that has no ports, or none by this id, is to get them from a split that waits. */
export function awaitsPorts(state: State, target: Target, cage: CageId): boolean {
  const quirks = splitQuirks(state, cage);
  const coming = (id: CageId): number => wantedCount(target, id) ?? splitRecord(state, id).requested?.count ?? 0;
  if (!quirks.splitCountsCard) return splitRecord(state, cage).requested !== undefined;
  const number = Number(/p(\d+)$/.exec(cage)?.[1]);
  return !state.cages[cage] && cagesOfCard(state, cage).some(({ id }) => number < coming(id));
}

export function planWaitingSplit(context: PlanContext, id: CageId, want: Want<number>): Operation[] {
  const { state, target } = context;
  const { splitCountsCard, splitRemovesPorts, splitWaitsFor } = splitQuirks(state, id);
  const [cage, name, now] = [state.cages[id], nameOf(state, id), countNow(state, id)];
  const { requested } = splitRecord(state, id);
  const report = context.reporter({ name, place: want.place, units: [id] });

  if (requested && (now === 0 || [now, requested.count].includes(want.value))) {
    if (requested.bootId !== state.bootId && now > 0) {
      const message = `a split by ${requested.count} was requested before the last reboot, yet the count is ${now}; it is not sent again, since a repeat can pick another layout: check the card, and split it by hand`;
      return want.value === now ? [] : report(drift('SPLIT_NOT_TAKEN', message));
    }
    const sequel =
      now === 0
        ? `; then apply again to split by ${want.value}`
        : `; it is not taken back, though the file asks for ${want.value}`;
    const message = `split ${requested.count} is pending: ${splitWaitsFor} required${requested.count === want.value ? '' : sequel}`;
    return report(pending('SPLIT_PENDING', message));
  }
  if (want.value === now || !hasPanel(cage)) return [];
  if (splitCountsCard && !cage.panel.splittable) {
    const first = cagesOfCard(state, id).find(({ panel }) => panel.splittable);
    if (first && wantedCount(target, first.id) === want.value) return [];
    const where = first ? `put it under ${nameOf(state, first.id)}` : 'this card cannot be split';
    return report(problem('BAD_SPLIT', `split counts the ports of the whole card, which has ${now}; ${where}`));
  }
  const counts = possibleCounts(state, cage);
  if (!counts.includes(want.value)) {
    const message = `split ${want.value} is not possible; the port accepts ${oneOf(counts.map(String))}`;
    return report(problem('BAD_SPLIT', message));
  }
  if (splitCountsCard && want.value < now && !context.force) {
    const message = `split counts the ports of the whole card, so ${want.value} would remove ${now - want.value} of its ${now} at the next reboot; pass --force to do that`;
    return report(problem('NEEDS_FORCE', message));
  }
  // A subport cannot be split further, so a split cage must first come back whole.
  const count = !splitCountsCard && now > 1 ? 1 : want.value;

  const operation: Operation = {
    setting: SPLIT,
    subject: id,
    name,
    units: [id],
    place: want.place,
    to: count,
    fromText: String(now),
    toText: String(count),
    recordFirst: true,
    permanent: `the split of ${name} by ${count} stays requested, and takes effect at the next ${splitWaitsFor}`,
    notes: [
      splitCountsCard ? 'the count is that of the whole card' : [],
      splitRemovesPorts ? `the cage has no ports until the ${splitWaitsFor}` : [],
      count === want.value ? [] : `after the ${splitWaitsFor}, apply again to split by ${want.value}`,
    ].flat(),
    effects: splitRemovesPorts ? effectsOfRemoving(state, cage, portsOf(state, cage)) : [],
  };
  return [operation];
}
