/** How an apply takes over from a run that was killed. Pure. */
import type { Trail } from '../../ledger/trail.js';
import { DISRUPTS, edit, nodesHit, overwrittenBy, type State, type Target } from '../../model/index.js';
import { inheritStack } from '../../stack/merge.js';
import { comparingOf, isMeantBy } from '../../tree/differences.js';
import { keepUpOrDown } from '../../tree/netdevs.js';
import { preserve } from '../../tree/preserve.js';
import { nodeOfSlot, withUnitsOf } from '../../tree/tree.js';
import { underlay } from '../../tree/underlay.js';
import { attemptsToUndo, wipedUnits } from './undo-target.js';

/** Lays under a target what an interrupted run had wiped or disturbed, and the netdevs that it was bouncing when it died. */
export function putBackInterrupted(target: Target, interrupted: Trail, now: State): void {
  const wiped = wipedUnits(interrupted, now);
  preserve(target, interrupted.before, wiped);
  for (const attempt of attemptsToUndo(interrupted, wiped, now)) {
    const { operation, status } = attempt;
    for (const earlier of overwrittenBy(attempt)) {
      // One that may follow from the config could be out of reach, which must not fail this run.
      const isDue =
        nodeOfSlot(now, earlier) && !comparingOf(earlier.setting).mayFollow && !isMeantBy(operation, earlier, now);
      if (isDue) underlay(target, earlier);
    }
    const bounced = status === 'started' ? nodesHit(operation, 'bounces', 'may-bounce', 'strips') : [];
    for (const id of bounced) keepUpOrDown(target, interrupted.before, id);
  }
}

/** The trail that a run continues from an interrupted one: the present, but the past where that one had written. */
export function inherit(interrupted: Trail, now: State): Pick<Trail, 'before' | 'attempts'> {
  const { before: past, attempts } = interrupted;
  const before = withUnitsOf(past, wipedUnits(interrupted, now), now);
  // This run may wipe a unit, which is then put back whole, and must not keep what the interrupted one wrote to it.
  for (const slot of attempts.flatMap((attempt) => [attempt.operation, ...overwrittenBy(attempt)])) {
    const [node, reading] = [nodeOfSlot(before, slot), nodeOfSlot(past, slot)?.settings[slot.setting]];
    if (node && reading !== undefined) edit(before, node).settings = { ...node.settings, [slot.setting]: reading };
  }
  const disrupted = attempts.flatMap(({ operation }) => nodesHit(operation, ...DISRUPTS));
  inheritStack(before, past, disrupted);
  return { before, attempts };
}
