/** Leaves the state folder in order after an apply: its records, the undo point and the confirm window. */
import type { Problem } from '../../config/desired.js';
import { forgetRestored, rememberOriginals } from '../../engine/plan/prune-originals.js';
import { uptimeMs } from '../../engine/records/confirm-window.js';
import type { History, UndoPoint } from '../../engine/records/journal.js';
import {
  hasAppliedSinceBoot,
  setAppliedDigest,
  setAppliedHostName,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../engine/records/last-outcome.js';
import { keepUndoPoint } from '../../engine/records/run-log.js';
import { FILES, readOrReport, tryToStore } from '../../engine/records/state-files.js';
import { leftTarget } from '../../engine/undo/undo-target.js';
import type { Observed } from '../../model/observed.js';
import type { Attempt } from '../../model/operation.js';
import type { Store } from '../../store/store.js';
import { logResult, sparingTheRun } from '../log-result.js';
import { hasSucceeded, type Result } from '../results.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';

interface Ending {
  end: Observed;
  /** What stands of the run; undefined where all of it was rolled back. */
  kept: History | undefined;
  retryable: boolean;
  result: Result;
  /** The attempts that came before any rollback. */
  forward: Attempt[];
}

/** Returns what could not be stored. */
export function storeOutcome(run: AdmittedApply, options: RunOptions, ending: Ending): Problem[] {
  const { end, kept, retryable } = ending;
  const { host, journalWriter, history, observedPlan, window } = run;
  const firstSinceBoot = !hasAppliedSinceBoot(end);
  let undo: UndoPoint | undefined;
  if (kept) {
    rememberOriginals(end, kept.attempts, observedPlan.planned.managed);
    if (observedPlan.planned.knowsUnmanaged) forgetRestored(end, observedPlan.planned.managed);
    setAppliedSinceBoot(end, true);
    if (!observedPlan.planned.keepsHostName) setAppliedHostName(end, observedPlan.hostName);
    setRolledBackDigests(end, []);
    if (ending.result.plan.problems.length === 0) setAppliedDigest(end, history.config?.digest);
    // A cage whose own rollback has failed is undone with the rest.
    const undoable = retryable ? history : kept;
    if (undoable.attempts.length > 0 || window) undo = { ...undoable, left: leftTarget(undoable, end), firstSinceBoot };
    if (undo && window) undo.earlier = replacedPoint(host.store);
  }
  // Where nothing of the run stands, `rollback` only tries again, and needs no consent for that.
  if (retryable && !kept?.attempts.length) undo = { ...history, left: {}, firstSinceBoot: false, unfinished: true };
  // The timer takes a window without an end for an apply that died, and undoes the journal or else the undo point. So a
  // window must go before the journal of a run that was rolled back, and gets its end only once all else is stored.
  const unsaved = window && !kept ? tryToStore(() => host.store.remove(FILES.window)) : [];
  if (options.repair) undo = undefined;
  const log = (): void => sparingTheRun(host, () => logApply(run, ending, undo !== undefined && !history.run?.repair));
  unsaved.push(...journalWriter.close(end.records, { undo, mustUndo: window !== undefined, log }));
  if (window && kept && unsaved.length === 0) {
    const endsAtUptimeMs = uptimeMs() + window.lengthMs;
    unsaved.push(...tryToStore(() => host.store.write(FILES.window, { ...window, endsAtUptimeMs })));
  }
  if (window && kept && unsaved.length > 0)
    unsaved.push({ code: 'NO_WINDOW', message: 'the apply cannot be confirmed, so the timer rolls it back now' });
  return observedPlan.planned.operations.length > 0 ? unsaved : [];
}

function logApply({ host, history }: AdmittedApply, { end, result, forward }: Ending, undoable: boolean): void {
  const { run: stamp, config } = history;
  if (!stamp) return void (hasSucceeded(result) && tryToStore(() => host.store.remove(FILES.failure)));
  const { bootId } = end;
  logResult(host, stamp, result, { bootId, files: config?.files, attempts: forward, undone: result.undone, undoable });
  if (undoable) keepUndoPoint(host.store, stamp.number, bootId);
}

function replacedPoint(store: Store): UndoPoint | undefined {
  const point = readOrReport(store, () => store.read<UndoPoint>(FILES.undo), [], false);
  return point && { ...point, earlier: undefined };
}
