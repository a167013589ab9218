/** Makes the undo points of several runs into that of one run which did it all. Pure. */
import type { UndoPoint } from '../../ledger/journal.js';
import { earlierValuesElsewhere } from '../../model/operation.js';
import type { State } from '../../model/state.js';
import { filterTarget, type Target } from '../../model/target.js';
import { copyState, takeUnitsFrom, unitOf } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { joinStacks } from '../../stack/merge.js';
import { underlay } from '../../tree/preserve.js';
import { predictedWipes } from './undo-target.js';

/** Both must be under the same ids. */
export function joinUndoPoints(earlier: UndoPoint, later: UndoPoint): UndoPoint {
  return {
    startedAt: earlier.startedAt,
    config: later.config,
    maxDown:
      earlier.maxDown && later.maxDown ? Math.min(earlier.maxDown, later.maxDown) : (earlier.maxDown ?? later.maxDown),
    before: beforeBoth(earlier, later.before),
    attempts: [...earlier.attempts, ...later.attempts],
    left: leftByBoth(earlier.left, later),
    firstSinceBoot: earlier.firstSinceBoot || (later.firstSinceBoot && earlier.unfinished === true),
  };
}

/**
 * Each run has read in full only what it was about to change. So this is the later state, but the earlier one wherever
 * the earlier run wrote: a cage that the later run wiped is put back whole, and must not keep those writes.
 */
function beforeBoth({ before: past, attempts }: UndoPoint, later: State): State {
  const before = copyState(later);
  const wiped = predictedWipes(attempts);
  const written = new Set(
    attempts.flatMap((attempt) => [attempt.operation.subject, ...earlierValuesElsewhere(attempt).map(([id]) => id)]),
  );
  for (const id of written) {
    const [was, is] = [past, before].map((state) => [state.ports[id], state.cages[id], state.devices[id]]);
    for (const [index, subject] of (is ?? []).entries())
      if (subject) subject.settings = { ...subject.settings, ...was?.[index]?.settings };
  }
  takeUnitsFrom(past, wiped, before);
  const known = new Set(past.stacked.map(({ ifindex }) => ifindex));
  const stacked = [...past.stacked, ...later.stacked.filter(({ ifindex }) => !known.has(ifindex))];
  return { ...before, stacked, stack: joinStacks(past.stack, later.stack), records: past.records };
}

function leftByBoth(earlier: Target, later: UndoPoint): Target {
  const [left, wiped] = [filterTarget(later.left), predictedWipes(later.attempts)];
  for (const [setting, wants] of Object.entries(earlier)) {
    for (const [subject, { value }] of Object.entries(wants))
      if (!wiped.has(unitOf(subject))) underlay(left, reconcilerFor(setting), subject, value);
  }
  return left;
}
