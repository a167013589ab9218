/** The `rollback` command, and the timed rollback of an unconfirmed apply. */
import type { Problem } from '../../config/desired.js';
import { WaitBudget } from '../../engine/converge/wait-budget.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { isProblem, summarise } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { observe } from '../../engine/observe.js';
import { emptyPlan, type Plan, toPlan } from '../../engine/plan/plan-report.js';
import { recallOriginals } from '../../engine/plan/prune-originals.js';
import { type Author, userOf } from '../../engine/records/author.js';
import { isOpen } from '../../engine/records/confirm-window.js';
import { followHistory } from '../../engine/records/follow-history.js';
import { JournalWriter } from '../../engine/records/journal-writer.js';
import { type History, stillRunning, type UndoPoint } from '../../engine/records/journal.js';
import {
  appliedDigest,
  setAppliedDigest,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../engine/records/last-outcome.js';
import { logInterrupted, stampRun } from '../../engine/records/run-log.js';
import { FILES, readOrReport, tryToStore, unwritable, withOneUnwritable } from '../../engine/records/state-files.js';
import { readStoredState, type StoredState } from '../../engine/records/stored-state.js';
import { asWriter, type LockOptions } from '../../engine/records/writer-lock.js';
import { carryOutUndo } from '../../engine/undo/carry-out-undo.js';
import { leftovers } from '../../engine/undo/leftovers.js';
import { overridden, planUndo, type UndoPlan } from '../../engine/undo/plan-undo.js';
import type { Finding } from '../../model/finding.js';
import { Refusal } from '../../model/refusal.js';
import { copyState } from '../../model/topology.js';
import { listed } from '../../model/words.js';
import { lostCageFindings } from '../../reconcilers/lifecycle.js';
import { sparingTheRun } from '../log-result.js';
import { refusal, type Result, resultOf } from '../results.js';
import { changedSince, firstSinceBoot, portsGone, stackToComeBack } from './changes-since-apply.js';
import { logRollback } from './log-rollback.js';
import { runsAfter } from './runs-after.js';

export interface RollbackOptions extends LockOptions {
  force?: boolean;
  /** Undoes every run after the one of this number. */
  to?: number;
  /** For the history. By default, a `rollback` by the user of this process. */
  author?: Author;
  /** Why portstate itself rolls back. */
  cause?: string;
  /** The confirm window has run out. Everything goes back at once, and the earlier undo point stays. */
  byTimer?: boolean;
  onPlan?: (plan: Plan) => void;
}

interface PlannedRollback {
  undoPlan: UndoPlan;
  plan: Plan;
  /** Absent for a run that was interrupted. */
  point?: UndoPoint;
  /** The numbers of the runs that it undoes. */
  undoes: number[];
  commit?: string;
}

const INTERRUPTED_FIRST = {
  code: 'INTERRUPTED_RUN',
  message: 'a run was interrupted; undo it with `portstate rollback`, without --to, first',
};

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
    // Where `--to` names the last run, an open window goes on.
    if (result.outcome === 'refused' || (options.to !== undefined && !('config' in result))) return result;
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
  const logEarlier = (): void => sparingTheRun(host, () => logInterrupted(host.store, stored.journal));
  if (!('undoPlan' in found)) {
    // Only a journal from an earlier boot is still there.
    if (!found.refused && stored.journal) new JournalWriter(host, undefined).close(stored.records, { log: logEarlier });
    return found.refused ? refusal(...found.problems) : resultOf('unchanged', found);
  }
  const { undoPlan, plan, point, undoes, commit } = found;
  if (plan.refused) return resultOf('refused', plan);
  options.onPlan?.(plan);
  logEarlier();
  const { author = { command: 'rollback', user: userOf() }, force, byTimer, to, cause } = options;
  const flags = [...(to === undefined ? [] : [`--to ${to}`]), ...(force && !byTimer ? ['--force'] : [])];
  const { run: undoneRun, attempts: inherited } = undoPlan.history;
  // A later config that wrote nothing asks for the same writes, and would make them again.
  const inForce = point && !point.unfinished ? appliedDigest(stored.records) : undefined;
  const digests = [...new Set([undoPlan.history.config?.digest, inForce].flatMap((digest) => digest ?? []))];
  const fields = { ...author, commit, flags, undoes, digests, inherited: inherited.length };
  const stamp = stampRun(host.store, fields, stored.journal);
  const start = point && !point.unfinished ? { ...copyState(undoPlan.state), stack: undefined } : undefined;

  // From here on it is an interrupted run, so that a rollback that is killed can itself be continued.
  const journalWriter = new JournalWriter(host, undefined, undoPlan.history.attempts);
  const { startedAt, config, maxDown, before } = undoPlan.history;
  const unsaved: Problem[] = [];
  const carried = point && !point.unfinished ? undefined : undoPlan.history.earlier;
  const earlier = carried ?? (byTimer ? pointBefore(host, startedAt) : undefined);
  try {
    journalWriter.open({ startedAt, run: stamp, config, maxDown, before, earlier }, undoPlan.state.records);
    // After a journal too, or a second rollback would go on to undo the apply before it.
    host.store.remove(FILES.undo);
  } catch (error) {
    unsaved.push(unwritable(error));
  }
  const writer: Writer = { host, journalWriter, warnings: [], waits: new WaitBudget() };
  const { state = undoPlan.state, undone, left, retryable, owed } = await carryOutUndo(writer, () => undoPlan);
  setRolledBackDigests(state, digests);
  setAppliedDigest(state, appliedDigest(before.records));
  recallOriginals(state, before);
  if (point?.firstSinceBoot) setAppliedSinceBoot(state, false);
  const again = {
    startedAt,
    run: undoneRun,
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
  const outcome = left.length > 0 ? 'rollback-incomplete' : undone.length > 0 ? 'changed' : 'unchanged';
  const result = resultOf(outcome, plan, { undone, left });
  const rest = retryable ? again : undefined;
  const log = (): void =>
    logRollback(host, { stamp, result, attempts: journalWriter.attempts, end: state, start, rest, cause });
  unsaved.push(...journalWriter.close(state.records, { undo: rest ?? forLater ?? earlier, log }));
  result.plan.notes = withOneUnwritable([...plan.notes, ...summarise(writer.warnings, 'note'), ...unsaved]);
  return { ...result, config };
}

/** The undo point from before the apply that started then. An apply that died has not replaced it yet. */
function pointBefore({ store }: Host, startedAt: string): UndoPoint | undefined {
  const point = readOrReport(store, () => store.read<UndoPoint>(FILES.undo), [], false);
  return point?.startedAt === startedAt ? point.earlier : point;
}

function findRollback(
  host: Host,
  stored: StoredState,
  { force = false, byTimer, to }: RollbackOptions,
  locked: boolean,
): PlannedRollback | Plan {
  const { journal, running, records, damage, window } = stored;
  if (running) return emptyPlan({ refused: true, problems: [stillRunning(running)] });
  const now = observe(host, { settings: [] }, records);
  const { bootId } = now;
  const isLive = (history: History | undefined): boolean => history?.before.bootId === bootId;
  if (to !== undefined && isLive(journal)) return emptyPlan({ refused: true, problems: [INTERRUPTED_FIRST] });
  const several = to === undefined ? undefined : runsAfter(host, to, now);
  if (Array.isArray(several)) return emptyPlan({ refused: true, problems: several });
  const kept =
    isLive(journal) || several
      ? undefined
      : readOrReport(host.store, () => host.store.read<UndoPoint>(FILES.undo), damage, locked);
  const point = several?.point ?? (kept && followHistory(kept, now));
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
  const what = several
    ? listed('run', several.numbers.map(String), 20)
    : `${point ? 'the apply' : 'the interrupted run'} of ${history.startedAt}`;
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
    commit: several ? several.commit : history.run?.commit,
    undoes: several?.numbers ?? (history.run ? [...(history.run.undoes ?? []), history.run.number] : []),
    plan: toPlan({ operations: undoPlan.planned.operations, findings, refused: findings.some(isProblem) }),
  };
}
