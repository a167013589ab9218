/** How an apply takes over from a run that was killed. Pure. */
import type { Trail } from '../../ledger/journal.js';
import { earlierValuesElsewhere } from '../../model/operation.js';
import type { State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { copyState, takeUnitsFrom } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { followsNaturally, keepUpOrDown } from '../../reconcilers/lifecycle.js';
import { mergeStacks, stackOrOutline } from '../../stack/merge.js';
import { preserve, underlay } from '../../tree/preserve.js';
import { attemptsToUndo, wipedUnits } from './undo-target.js';

/** Lays under a target what an interrupted run had wiped or disturbed, and the ports that it was bouncing when it died. */
export function putBackInterrupted(target: Target, interrupted: Trail, now: State): void {
  const wiped = wipedUnits(interrupted, now);
  preserve(target, interrupted.before, wiped);
  for (const attempt of attemptsToUndo(interrupted, wiped, now)) {
    const { operation, status, disturbed = {} } = attempt;
    for (const [id, setting, value] of earlierValuesElsewhere(attempt)) {
      const [port, reconciler] = [now.ports[id], reconcilerFor(setting)];
      if (port && !reconciler.mayFollow && !followsNaturally(operation, setting, port))
        underlay(target, reconciler, id, value);
    }
    // One that may follow from the config could be out of reach, which must not fail this run.
    for (const [setting, value] of Object.entries(disturbed)) {
      if (!reconcilerFor(setting).mayFollow) underlay(target, reconcilerFor(setting), operation.subject, value);
    }
    const bounced = status === 'started' && !operation.shuts ? (operation.disrupts ?? []) : [];
    for (const port of bounced.flatMap((id) => interrupted.before.ports[id] ?? [])) keepUpOrDown(target, port);
  }
}

/** The history that a run continues from an interrupted one: the present, but the past where that one had written. */
export function inherit(interrupted: Trail, now: State): Pick<Trail, 'before' | 'attempts'> {
  const wiped = wipedUnits(interrupted, now);
  const [before, past] = [copyState(now), interrupted.before];
  takeUnitsFrom(past, wiped, before);
  for (const id of interrupted.attempts.flatMap(({ operation }) => operation.disrupts ?? [])) {
    const [port, usage] = [before.ports[id], past.ports[id]?.usage];
    if (port && usage) before.ports[id] = { ...port, usage };
  }
  const stack = mergeStacks(stackOrOutline(past), now.stack);
  return { before: { ...before, stack, stacked: past.stacked, records: past.records }, attempts: interrupted.attempts };
}
