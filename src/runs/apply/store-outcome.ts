/** Ends an apply in the ledger: what it has shown of the ports, its undo point and its entry in the history. */
import type { Problem } from '../../base/index.js';
import { hasHeld, noteHeld } from '../../engine/plan/held.js';
import { toPlan } from '../../engine/plan/plan-report.js';
import type { TargetPlan } from '../../engine/plan/plan-target.js';
import { forgetRestored, rememberOriginals } from '../../engine/plan/prune-originals.js';
import { forgetRecovered } from '../../engine/undo/lost-units.js';
import { targetAfter } from '../../engine/undo/undo-target.js';
import type { Author, RunStamp } from '../../ledger/author.js';
import { uptimeMs } from '../../ledger/confirm-window.js';
import { hasSucceeded } from '../../ledger/head.js';
import {
  hasAppliedSinceBoot,
  setAppliedDigest,
  setAppliedHostName,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../ledger/last-outcome.js';
import type { Ledger } from '../../ledger/ledger.js';
import type { Trail } from '../../ledger/trail.js';
import { type Attempt, type Draft, filterTarget, isProblem, type NodeId, slotOf, wantOf } from '../../model/index.js';
import { nodeOfSlot, unitOf } from '../../tree/tree.js';
import { entryOf } from '../log-result.js';
import type { ObservedPlan } from '../plan.js';
import { outcomeOf, type Result, resultOf } from '../results.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';

interface Outcome {
  end: Draft;
  /** What stands of the run; undefined where all of it was rolled back. */
  kept: Trail | undefined;
  /** What is still to do for the config in the end state, and the units that have failed. */
  rest: TargetPlan;
  failed: ReadonlySet<NodeId>;
  retryable: boolean;
  result: Result;
  /** The attempts that came before any rollback. */
  forward: Attempt[];
}

/** Returns what could not be stored. */
export function storeOutcome(run: AdmittedApply, options: RunOptions, outcome: Outcome): Problem[] {
  const [{ ledger, trail, observedPlan, window }, { end, kept, retryable, result, forward }] = [run, outcome];
  const firstSinceBoot = !hasAppliedSinceBoot(end);
  if (kept) noteApplied(observedPlan, options, { ...outcome, attempts: kept.attempts });
  // A unit whose own rollback has failed is undone with the rest.
  const undoable = retryable ? trail : kept;
  const isUnfinished = retryable && !kept?.attempts.length;
  const isDue = window !== undefined || (!trail.run.repair && undoable?.attempts.some(({ repair }) => !repair));
  // Where nothing of the run stands, `rollback` only tries again, and needs no consent for that.
  const point =
    undoable && isDue
      ? {
          ...undoable,
          ...(isUnfinished
            ? { after: {}, firstSinceBoot: false, unfinished: true }
            : { after: targetAfter(undoable, end), firstSinceBoot }),
        }
      : undefined;
  // A follower tries again and again, which must not push the other runs out of the history.
  const isRepeat = options.follows && !point && !hasSucceeded(result);
  const entry = {
    ...entryOf(result, end),
    isRepeat,
    files: trail.config?.files,
    attempts: forward,
    undone: result.undone,
  };
  // Under a window it may only have taken over a killed repair, or a run that never wrote.
  const isRepair = trail.run.repair || point?.attempts.every(({ repair }) => repair) || undefined;
  return ledger.end({ records: end.records, entry, point }, (named) =>
    kept
      ? { type: 'applied', point: named.point, isRepair, endsAtUptimeMs: window && uptimeMs() + window.lengthMs }
      : { type: 'undone', rest: trail.run.repair ? undefined : named.point },
  );
}

/** An apply that has nothing to write still brings the records up to date. */
export function passWithoutWrites(
  ledger: Ledger,
  observedPlan: ObservedPlan,
  options: RunOptions,
  { author, stamp, files }: { author: Author; stamp(this: void): RunStamp; files: string[] },
): Result {
  const { state: end, planned } = observedPlan;
  const plan = toPlan(planned);
  const result = resultOf(outcomeOf(plan), plan, { isRepair: author.repair });
  options.onPlan?.(plan);
  forgetRecovered(end, planned);
  noteApplied(observedPlan, options, { end, rest: planned, failed: new Set(), result, attempts: [] });
  // `watch` and `sync` would report a lasting problem again and again.
  const run = hasSucceeded(result) ? author : options.follows ? undefined : stamp();
  ledger.pass(
    run,
    { ...entryOf(result, end), files },
    { records: end.records, event: { type: 'passed', bootId: end.bootId } },
  );
  return result;
}

function noteApplied(
  { state: before, planned, hostName, digest }: ObservedPlan,
  { follows = false }: RunOptions,
  {
    end,
    rest,
    failed,
    result,
    attempts,
  }: Pick<Outcome, 'end' | 'rest' | 'failed' | 'result'> & Pick<Trail, 'attempts'>,
): void {
  const { managed } = planned;
  rememberOriginals(end, attempts, managed, (slot, key) => follows && hasHeld(before, managed, slot, key));
  if (planned.knowsUnmanaged) forgetRestored(end, managed);
  const inDoubt = new Set([
    ...failed,
    ...[...planned.findings.filter(isProblem), ...rest.findings].flatMap((each) =>
      each.severity === 'note' ? [] : each.units,
    ),
  ]);
  const outstanding = new Set(rest.operations.map(slotOf));
  const holds = (setting: string, subject: NodeId): boolean =>
    wantOf(planned.target, setting, subject) !== undefined &&
    nodeOfSlot(end, { setting, subject }) !== undefined &&
    (inDoubt.size === 0 || !inDoubt.has(unitOf(end, subject))) &&
    (outstanding.size === 0 || !outstanding.has(slotOf({ setting, subject })));
  noteHeld(end, filterTarget(managed, holds), follows);
  setAppliedSinceBoot(end, true);
  if (!planned.keepsHostName) setAppliedHostName(end, hostName);
  setRolledBackDigests(end, []);
  if (result.plan.problems.length === 0) setAppliedDigest(end, digest);
}
