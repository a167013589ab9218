/** Remembers what each setting was before portstate first changed it, so that a key that leaves the file can go back to that. */
import { isDeepStrictEqual } from 'node:util';
import { isEmpty, pick } from '../../base/index.js';
import {
  isProblem,
  ORIGINALS,
  overwrittenBy,
  recordOf,
  recordsOf,
  setRecord,
  setWant,
  slotOf,
  wantOf,
} from '../../model/index.js';
import type { Attempt, Draft, Operation, Original, Slot, State, Target } from '../../model/index.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { isUnit, unitOf } from '../../tree/tree.js';
import { isKeyed, type Keyed, underlay, unnamedKeys } from '../../tree/underlay.js';
import { planTarget } from './plan-target.js';

export const originalsIn = (state: State): Original[] =>
  recordsOf<Original>(state, ORIGINALS).map(([, original]) => original);

/** The operation's old value, as it was before any earlier write of the run disturbed it. */
function beforeSideEffects(disturbed: Target, { setting, subject, from }: Operation): unknown {
  const earlier = wantOf(disturbed, setting, subject)?.value;
  if (earlier === undefined) return from;
  return isKeyed(setting) ? { ...(from as Keyed), ...(earlier as Keyed) } : earlier;
}

/** What a repair overwrites is a stray value, and so is that of an inner key for which `isStray` holds. */
export function rememberOriginals(
  state: Draft,
  attempts: readonly Attempt[],
  managed: Target,
  isStray: (slot: Slot, key: string) => boolean,
): void {
  const disturbed: Target = {};
  for (const attempt of attempts) {
    const { operation, status } = attempt;
    const { setting, subject, to, restoring, permanent } = operation;
    const from = beforeSideEffects(disturbed, operation);
    for (const earlier of overwrittenBy(attempt)) underlay(disturbed, earlier);
    // It only mends what another write has disturbed.
    if (isDeepStrictEqual(from, to) && wantOf(disturbed, setting, subject)) continue;
    const want = wantOf(managed, setting, subject);
    if (status === 'failed' || attempt.repair || restoring || permanent || !reconcilerFor(setting).capture || !want)
      continue;
    const known = recordOf<Original>(state, ORIGINALS, slotOf(operation));
    let value = from;
    if (isKeyed(setting)) {
      // One write may also put back keys that a reload wiped, or prune others.
      const changed = pick(from as Keyed, (key, old) => key in (to as Keyed) && old !== (to as Keyed)[key]);
      const unnamed = unnamedKeys(setting, changed, want.value);
      value = { ...pick(changed, (key) => !(key in unnamed) && !isStray(operation, key)), ...(known?.value as Keyed) };
    }
    if (isKeyed(setting) ? !isEmpty(value as Keyed) : !known)
      setRecord(state, ORIGINALS, slotOf(operation), { setting, subject, value });
  }
}

/** The original values of what the files no longer name. */
export function unmanaged(state: State, managed: Target): Target {
  const target: Target = {};
  for (const { setting, subject, value } of originalsIn(state)) {
    const want = wantOf(managed, setting, subject);
    if (value === undefined || (want && !isKeyed(setting)) || !isUnit(state, unitOf(state, subject))) continue;
    const rest = want && unnamedKeys(setting, value as Keyed, want.value);
    if (!rest || !isEmpty(rest)) setWant(target, setting, subject, { value: rest ?? value, restoring: true });
  }
  return target;
}

/** Forgets the originals of what is no longer named and is back at them, or has gone with its split. */
export function forgetRestored(state: Draft, managed: Target): void {
  const originals = unmanaged(state, managed);
  if (isEmpty(originals)) return;
  const { operations, findings } = planTarget(state, originals, { guarded: false, force: true, prunes: true });
  const outstanding = new Set(operations.map(slotOf));
  const inDoubt = new Set(findings.filter(isProblem).flatMap(({ units }) => units));
  for (const [slot, original] of recordsOf<Original>(state, ORIGINALS)) {
    const { setting, subject, value } = original;
    const restored = wantOf<Keyed>(originals, setting, subject);
    if (!restored || outstanding.has(slot) || inDoubt.has(unitOf(state, subject))) continue;
    const stillNamed = isKeyed(setting) ? pick(value as Keyed, (key) => !(key in restored.value)) : {};
    setRecord(state, ORIGINALS, slot, isEmpty(stillNamed) ? undefined : { ...original, value: stillNamed });
  }
}

/** Undoing a run that pruned makes its settings prunable again. */
export function recallOriginals(state: Draft, before: State): void {
  for (const [slot, original] of recordsOf<Original>(before, ORIGINALS)) setRecord(state, ORIGINALS, slot, original);
}
