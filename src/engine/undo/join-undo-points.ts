/** Makes the undo points of several runs into that of one run which did it all. Pure. */
import type { Trail, UndoPoint } from '../../ledger/trail.js';
import { edit, filterTarget, nodeAt, overwrittenBy, type State, type Target } from '../../model/index.js';
import { kinds } from '../../reconcilers/index.js';
import { joinStacked, joinStacks } from '../../stack/merge.js';
import { unitOf, withUnitsOf } from '../../tree/tree.js';
import { underlayAll } from '../../tree/underlay.js';
import { predictedWipes } from './undo-target.js';

/** Both must be under the same ids. */
export function joinTrails(earlier: Trail, later: Trail): Trail {
  return {
    startedAt: earlier.startedAt,
    config: later.config,
    maxDown:
      earlier.maxDown && later.maxDown ? Math.min(earlier.maxDown, later.maxDown) : (earlier.maxDown ?? later.maxDown),
    before: beforeBoth(earlier, later.before),
    attempts: [...earlier.attempts, ...later.attempts],
  };
}

export function joinUndoPoints(earlier: UndoPoint, later: UndoPoint): UndoPoint {
  return {
    ...joinTrails(earlier, later),
    after: afterBoth(earlier.after, later),
    firstSinceBoot: earlier.firstSinceBoot || (later.firstSinceBoot && earlier.unfinished === true),
  };
}

/**
 * Each run has read in full only what it was about to change. So this is the later state, but the earlier one wherever
 * the earlier run wrote: a unit that the later run wiped is put back whole, and must not keep those writes.
 */
function beforeBoth({ before: past, attempts }: Trail, later: State): State {
  const before = withUnitsOf(past, predictedWipes(attempts), later);
  const written = attempts.flatMap((attempt) =>
    [attempt.operation, ...overwrittenBy(attempt)].map(({ subject }) => subject),
  );
  for (const id of new Set(written)) {
    for (const { name } of kinds) {
      const node = nodeAt(before, name, id);
      if (node) edit(before, node).settings = { ...node.settings, ...nodeAt(past, name, id)?.settings };
    }
  }
  return { ...before, stacked: joinStacked(past, later), stack: joinStacks(past.stack, later.stack) };
}

function afterBoth(earlier: Target, later: UndoPoint): Target {
  const [after, wiped] = [filterTarget(later.after), predictedWipes(later.attempts)];
  underlayAll(after, earlier, (_, subject) => !wiped.has(unitOf(later.before, subject)));
  return after;
}
