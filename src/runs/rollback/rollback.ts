/** The `rollback` command, and the timed rollback of an unconfirmed apply. */
import type { Problem } from '../../config/desired.js';
import { WaitBudget } from '../../engine/converge/wait-budget.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { isProblem, summarise } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { observe } from '../../engine/observe.js';
import { emptyPlan, type Plan, toPlan } from '../../engine/plan/plan-report.js';
import { recallOriginals } from '../../engine/plan/prune-originals.js';
import { isOpen } from '../../engine/records/confirm-window.js';
import { followHistory } from '../../engine/records/follow-history.js';
import { JournalWriter } from '../../engine/records/journal-writer.js';
import { type History, stillRunning, type UndoPoint } from '../../engine/records/journal.js';
import { setAppliedSinceBoot, setRolledBackDigest } from '../../engine/records/last-outcome.js';
import { FILES, readOrReport, tryToStore, unwritable, withOneUnwritable } from '../../engine/records/state-files.js';
import { readStoredState, type StoredState } from '../../engine/records/stored-state.js';
import { asWriter, type LockOptions } from '../../engine/records/writer-lock.js';
import { carryOutUndo } from '../../engine/undo/carry-out-undo.js';
import { leftovers } from '../../engine/undo/leftovers.js';
import { overridden, planUndo, type UndoPlan } from '../../engine/undo/plan-undo.js';
import type { Finding } from '../../model/finding.js';
import { Refusal } from '../../model/refusal.js';
import { lostCageFindings } from '../../reconcilers/lifecycle.js';
import { refusal, type Result, resultOf } from '../results.js';
import { changedSince, firstSinceBoot, portsGone, stackToComeBack } from './changes-since-apply.js';

export interface RollbackOptions extends LockOptions {
  force?: boolean;
  /** The confirm window has run out. Everything goes back at once, and the earlier undo point stays. */
  byTimer?: boolean;
  onPlan?: (plan: Plan) => void;
}

interface PlannedRollback {
  undoPlan: UndoPlan;
  plan: Plan;
  /** Absent for a run that was interrupted. */
  point?: UndoPoint;
}

/** What `rollBack` would do. It takes no lock. */
export function planRollback(host: Host, options: RollbackOptions = {}): Plan {
  const found = findRollback(host, readStoredState(host, false), options, false);
  return 'undoPlan' in found ? found.plan : found;
}

/** Undoes an interrupted run, or else the last apply that changed something. No signal stops it once it has begun. */
export async function rollBack(host: Host, options: RollbackOptions = {}): Promise<Result> {
  const denied = host.backend.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return asWriter(host, 'rollback', options, async (unusable) => {
    const result = await rollBackWithLock(host, readStoredState(host, !unusable), options);
    if (result.outcome === 'refused') return result;
    const unsaved = tryToStore(() => host.store.remove(FILES.window));
    result.plan.notes = withOneUnwritable([...result.plan.notes, ...unsaved]);
    return result;
  });
}

/** Also says which config it has undone. */
export async function rollBackWithLock(
  host: Host,
  stored: StoredState,
  options: RollbackOptions,
): Promise<Result & Pick<History, 'config'>> {
  const found = findRollback(host, stored, options, true);
  if (!('undoPlan' in found)) {
    // Only a journal from an earlier boot is still there.
    if (!found.refused && stored.journal) new JournalWriter(host, undefined).close(stored.records);
    return found.refused ? refusal(...found.problems) : resultOf('unchanged', found);
  }
  const { undoPlan, plan, point } = found;
  if (plan.refused) return resultOf('refused', plan);
  options.onPlan?.(plan);

  // From here on it is an interrupted run, so that a rollback that is killed can itself be continued.
  const journalWriter = new JournalWriter(host, undefined, undoPlan.history.attempts);
  const { startedAt, config, maxDown, before } = undoPlan.history;
  const unsaved: Problem[] = [];
  const carried = point && !point.unfinished ? undefined : undoPlan.history.earlier;
  const earlier = carried ?? (options.byTimer ? pointBefore(host, startedAt) : undefined);
  try {
    journalWriter.open({ startedAt, config, maxDown, before, earlier }, undoPlan.state.records);
    // After a journal too, or a second rollback would go on to undo the apply before it.
    host.store.remove(FILES.undo);
  } catch (error) {
    unsaved.push(unwritable(error));
  }
  const writer: Writer = { host, journalWriter, warnings: [], waits: new WaitBudget() };
  const { state = undoPlan.state, undone, left, retryable, owed } = await carryOutUndo(writer, () => undoPlan);
  setRolledBackDigest(state, config?.digest);
  recallOriginals(state, before);
  if (point?.firstSinceBoot) setAppliedSinceBoot(state, false);
  const again = {
    startedAt,
    config,
    maxDown,
    before,
    earlier,
    attempts: journalWriter.attempts,
    left: {},
    firstSinceBoot: false,
    unfinished: true,
  };
  const withheld = owed && { ...owed, entries: owed.entries.filter((entry) => entry.withheld) };
  // So that `rollback --force` can follow.
  const forLater = withheld?.entries.length
    ? { ...again, before: { ...before, stack: withheld }, attempts: [], unfinished: false }
    : undefined;
  unsaved.push(...journalWriter.close(state.records, retryable ? again : (forLater ?? earlier)));
  const outcome = left.length > 0 ? 'rollback-incomplete' : undone.length > 0 ? 'changed' : 'unchanged';
  return {
    ...resultOf(
      outcome,
      { ...plan, notes: [...plan.notes, ...summarise(writer.warnings, 'note'), ...unsaved] },
      { undone, left },
    ),
    config,
  };
}

/** The undo point from before the apply that started then. An apply that died has not replaced it yet. */
function pointBefore({ store }: Host, startedAt: string): UndoPoint | undefined {
  const point = readOrReport(store, () => store.read<UndoPoint>(FILES.undo), [], false);
  return point?.startedAt === startedAt ? point.earlier : point;
}

function findRollback(
  host: Host,
  stored: StoredState,
  { force = false, byTimer }: RollbackOptions,
  locked: boolean,
): PlannedRollback | Plan {
  const { journal, running, records, damage, window } = stored;
  if (running) return emptyPlan({ refused: true, problems: [stillRunning(running)] });
  const now = observe(host, { settings: [] }, records);
  const { bootId } = now;
  const isLive = (history: History | undefined): boolean => history?.before.bootId === bootId;
  const kept = isLive(journal)
    ? undefined
    : readOrReport(host.store, () => host.store.read<UndoPoint>(FILES.undo), damage, locked);
  const point = kept && followHistory(kept, now);
  const history = journal && isLive(journal) ? followHistory(journal, now) : point;
  if (damage.length > 0 && !(history && force)) return emptyPlan({ refused: true, problems: damage });
  if (!history || !isLive(history)) {
    const why = (history ?? journal) ? ': the machine has rebooted since the last run, which has reset its ports' : '';
    const drift = summarise(lostCageFindings(now), 'drift');
    return emptyPlan({ drift, notes: [{ code: 'NOTHING_TO_UNDO', message: `there is nothing to undo${why}` }] });
  }
  const finished = point !== undefined && !point.unfinished;
  const replays = force || isOpen(window, bootId);
  const undoPlan = planUndo(host, history, records, { finished, withoutWaves: byTimer, replays });
  const guards = [...(point ? changedSince(point, undoPlan) : []), ...undoPlan.planned.findings.filter(isProblem)];
  const needsConsent = finished && !force;
  const first =
    point?.firstSinceBoot && !isOpen(window, bootId) && undoPlan.planned.operations.length > 0
      ? [firstSinceBoot(undoPlan)]
      : [];
  const what = `${point ? 'the apply' : 'the interrupted run'} of ${history.startedAt}`;
  const staying = locked ? [] : leftovers(undoPlan.history, undoPlan.wiped, undoPlan.planned.predicted);
  const findings: Finding[] = [
    { severity: 'note', code: 'UNDOING', message: `this undoes ${what}`, units: [] },
    ...undoPlan.planned.findings.filter(({ code }) => code === 'BOND_LOSES_ALL'),
    ...(needsConsent ? [...first, ...guards] : overridden(guards)),
    ...[...damage, ...(finished ? portsGone(undoPlan) : [])].map((problem): Finding => ({
      ...problem,
      severity: 'note',
      units: [],
    })),
    ...(locked ? [] : stackToComeBack(undoPlan)),
    ...staying.map((text): Finding => ({
      severity: 'note',
      code: 'NO_UNDO',
      message: `cannot be undone: ${text}`,
      units: [],
    })),
  ];
  return {
    undoPlan,
    point,
    plan: toPlan({ operations: undoPlan.planned.operations, findings, refused: findings.some(isProblem) }),
  };
}
