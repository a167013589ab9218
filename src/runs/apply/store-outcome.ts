/** Leaves the state folder in order after an apply: its records, the undo point and the confirm window. */
import type { Problem } from '../../base/index.js';
import { forgetRestored, rememberOriginals } from '../../engine/plan/prune-originals.js';
import { targetAfter } from '../../engine/undo/undo-target.js';
import { uptimeMs } from '../../ledger/confirm-window.js';
import { readUndoPoint, type Trail, type UndoPoint } from '../../ledger/journal.js';
import {
  hasAppliedSinceBoot,
  setAppliedDigest,
  setAppliedHostName,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../ledger/last-outcome.js';
import { keepUndoPoint } from '../../ledger/run-log.js';
import { FILES, readOrReport, tryToStore } from '../../ledger/store/state-files.js';
import type { Store } from '../../ledger/store/store.js';
import type { Attempt, Draft } from '../../model/index.js';
import { logResult, sparingTheRun } from '../log-result.js';
import { hasSucceeded, type Result } from '../results.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';

interface Ending {
  end: Draft;
  /** What stands of the run; undefined where all of it was rolled back. */
  kept: Trail | undefined;
  retryable: boolean;
  result: Result;
  /** The attempts that came before any rollback. */
  forward: Attempt[];
}

/** Returns what could not be stored. */
export function storeOutcome(run: AdmittedApply, options: RunOptions, ending: Ending): Problem[] {
  const { end, kept, retryable } = ending;
  const { site, journalWriter, trail, observedPlan, window } = run;
  const firstSinceBoot = !hasAppliedSinceBoot(end);
  let undo: UndoPoint | undefined;
  if (kept) {
    rememberOriginals(end, kept.attempts, observedPlan.planned.managed);
    if (observedPlan.planned.knowsUnmanaged) forgetRestored(end, observedPlan.planned.managed);
    setAppliedSinceBoot(end, true);
    if (!observedPlan.planned.keepsHostName) setAppliedHostName(end, observedPlan.hostName);
    setRolledBackDigests(end, []);
    if (ending.result.plan.problems.length === 0) setAppliedDigest(end, trail.config?.digest);
    // A cage whose own rollback has failed is undone with the rest.
    const undoable = retryable ? trail : kept;
    if (undoable.attempts.length > 0 || window)
      undo = { ...undoable, after: targetAfter(undoable, end), firstSinceBoot };
    if (undo && window) undo.earlier = replacedPoint(site.store);
  }
  // Where nothing of the run stands, `rollback` only tries again, and needs no consent for that.
  if (retryable && !kept?.attempts.length) undo = { ...trail, after: {}, firstSinceBoot: false, unfinished: true };
  // The timer takes a window without an end for an apply that died, and undoes the journal or else the undo point. So a
  // window must go before the journal of a run that was rolled back, and gets its end only once all else is stored.
  const unsaved = window && !kept ? tryToStore(() => site.store.remove(FILES.window)) : [];
  if (options.repair) undo = undefined;
  const log = (): void => sparingTheRun(site, () => logApply(run, ending, undo !== undefined && !trail.run?.repair));
  unsaved.push(...journalWriter.close(end.records, { undo, mustUndo: window !== undefined, log }));
  if (window && kept && unsaved.length === 0) {
    const endsAtUptimeMs = uptimeMs() + window.lengthMs;
    unsaved.push(...tryToStore(() => site.store.write(FILES.window, { ...window, endsAtUptimeMs })));
  }
  if (window && kept && unsaved.length > 0)
    unsaved.push({ code: 'NO_WINDOW', message: 'the apply cannot be confirmed, so the timer rolls it back now' });
  return observedPlan.planned.operations.length > 0 ? unsaved : [];
}

function logApply({ site, trail }: AdmittedApply, { end, result, forward }: Ending, undoable: boolean): void {
  const { run: stamp, config } = trail;
  if (!stamp) return void (hasSucceeded(result) && tryToStore(() => site.store.remove(FILES.failure)));
  const { bootId } = end;
  logResult(site, stamp, result, { bootId, files: config?.files, attempts: forward, undone: result.undone, undoable });
  if (undoable) keepUndoPoint(site.store, stamp.number, bootId);
}

function replacedPoint(store: Store): UndoPoint | undefined {
  const point = readOrReport(store, () => readUndoPoint(store), [], false);
  return point && { ...point, earlier: undefined };
}
