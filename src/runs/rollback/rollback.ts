/** The `rollback` command, and the timed rollback of an unconfirmed apply. */
import { listed, type Problem, Refusal } from '../../base/index.js';
import { WaitBudget } from '../../engine/converge/wait-budget.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { observe } from '../../engine/observe.js';
import { emptyPlan, type Plan, toPlan } from '../../engine/plan/plan-report.js';
import { recallOriginals } from '../../engine/plan/prune-originals.js';
import { carryOutUndo } from '../../engine/undo/carry-out-undo.js';
import { leftovers } from '../../engine/undo/leftovers.js';
import { lostFindings } from '../../engine/undo/lost-units.js';
import { overridden, planUndo, type UndoPlan } from '../../engine/undo/plan-undo.js';
import { type Author, userOf } from '../../ledger/author.js';
import { isOpen } from '../../ledger/confirm-window.js';
import { followTrail } from '../../ledger/follow/follow-trail.js';
import { JournalWriter } from '../../ledger/journal-writer.js';
import { readUndoPoint, stillRunning, type Trail, type UndoPoint } from '../../ledger/journal.js';
import {
  appliedDigest,
  setAppliedDigest,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../ledger/last-outcome.js';
import { logInterrupted, stampRun } from '../../ledger/run-log.js';
import type { Site } from '../../ledger/site.js';
import { FILES, readOrReport, tryToStore, unwritable, withOneUnwritable } from '../../ledger/store/state-files.js';
import { readStoredState, type StoredState } from '../../ledger/stored-state.js';
import { asWriter, type LockOptions } from '../../ledger/writer-lock.js';
import { asNote, type Finding, isProblem, note, summarise } from '../../model/index.js';
import { draftOf } from '../../tree/tree.js';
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

const INTERRUPTED_FIRST: Problem = {
  code: 'INTERRUPTED_RUN',
  message: 'a run was interrupted; undo it with `portstate rollback`, without --to, first',
};

/** What `rollBack` would do. It takes no lock. */
export function planRollback(site: Site, options: RollbackOptions = {}): Plan {
  const found = findRollback(site, readStoredState(site, false), options, false);
  return 'undoPlan' in found ? found.plan : found;
}

/** Undoes an interrupted run, or else the last apply that changed something. No signal stops it once it has begun. */
export async function rollBack(site: Site, options: RollbackOptions = {}): Promise<Result> {
  const denied = site.machine.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return asWriter(site, 'rollback', options, async (unusable) => {
    const result = await rollBackWithLock(site, readStoredState(site, !unusable), options);
    // Where `--to` names the last run, an open window goes on.
    if (result.outcome === 'refused' || (options.to !== undefined && !('config' in result))) return result;
    const unsaved = tryToStore(() => site.store.remove(FILES.window));
    result.plan.notes = withOneUnwritable([...result.plan.notes, ...unsaved]);
    return result;
  });
}

/** Also says which config it has undone. */
export async function rollBackWithLock(
  site: Site,
  stored: StoredState,
  options: RollbackOptions,
): Promise<Result & Pick<Trail, 'config'>> {
  const found = findRollback(site, stored, options, true);
  const logEarlier = (): void => sparingTheRun(site, () => logInterrupted(site.store, stored.journal));
  if (!('undoPlan' in found)) {
    // Only a journal from an earlier boot is still there.
    if (!found.refused && stored.journal) new JournalWriter(site, undefined).close(stored.records, { log: logEarlier });
    return found.refused ? refusal(...found.problems) : resultOf('unchanged', found);
  }
  const { undoPlan, plan, point, undoes, commit } = found;
  if (plan.refused) return resultOf('refused', plan);
  options.onPlan?.(plan);
  logEarlier();
  const { author = { command: 'rollback', user: userOf() }, force, byTimer, to, cause } = options;
  const flags = [...(to === undefined ? [] : [`--to ${to}`]), ...(force && !byTimer ? ['--force'] : [])];
  const { run: undoneRun, attempts: inherited } = undoPlan.trail;
  // A later config that wrote nothing asks for the same writes, and would make them again.
  const inForce = point && !point.unfinished ? appliedDigest(stored.records) : undefined;
  const digests = [...new Set([undoPlan.trail.config?.digest, inForce].flatMap((digest) => digest ?? []))];
  const fields = { ...author, commit, flags, undoes, digests, inherited: inherited.length };
  const stamp = stampRun(site.store, fields, stored.journal);
  const start = point && !point.unfinished ? { ...draftOf(undoPlan.state), stack: undefined } : undefined;

  // From here on it is an interrupted run, so that a rollback that is killed can itself be continued.
  const journalWriter = new JournalWriter(site, undefined, undoPlan.trail.attempts);
  const { startedAt, config, maxDown, before } = undoPlan.trail;
  const unsaved: Problem[] = [];
  const carried = point && !point.unfinished ? undefined : undoPlan.trail.earlier;
  const earlier = carried ?? (byTimer ? pointBefore(site, startedAt) : undefined);
  try {
    journalWriter.open(
      { startedAt, run: stamp, config, maxDown, before, earlier },
      undoPlan.state.records,
      undoPlan.planned.operations,
    );
    // After a journal too, or a second rollback would go on to undo the apply before it.
    site.store.remove(FILES.undo);
  } catch (error) {
    unsaved.push(unwritable(error));
  }
  const writer: Writer = { site, journalWriter, warnings: [], waits: new WaitBudget() };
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
    after: {},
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
    logRollback(site, { stamp, result, attempts: journalWriter.attempts, end: state, start, rest, cause });
  unsaved.push(...journalWriter.close(state.records, { undo: rest ?? forLater ?? earlier, log }));
  result.plan.notes = withOneUnwritable([...plan.notes, ...summarise(writer.warnings, 'note'), ...unsaved]);
  return { ...result, config };
}

/** The undo point from before the apply that started then. An apply that died has not replaced it yet. */
function pointBefore({ store }: Site, startedAt: string): UndoPoint | undefined {
  const point = readOrReport(store, () => readUndoPoint(store), [], false);
  return point?.startedAt === startedAt ? point.earlier : point;
}

function findRollback(
  site: Site,
  stored: StoredState,
  { force = false, byTimer, to }: RollbackOptions,
  locked: boolean,
): PlannedRollback | Plan {
  const { journal, running, records, damage, window } = stored;
  if (running) return emptyPlan({ refused: true, problems: [stillRunning(running)] });
  const now = observe(site, records);
  const { bootId } = now;
  const isLive = (trail: Trail | undefined): boolean => trail?.before.bootId === bootId;
  if (to !== undefined && isLive(journal)) return emptyPlan({ refused: true, problems: [INTERRUPTED_FIRST] });
  const several = to === undefined ? undefined : runsAfter(site, to, now);
  if (Array.isArray(several)) return emptyPlan({ refused: true, problems: several });
  const kept =
    isLive(journal) || several ? undefined : readOrReport(site.store, () => readUndoPoint(site.store), damage, locked);
  const point = several?.point ?? (kept && followTrail(kept, now));
  const trail = journal && isLive(journal) ? followTrail(journal, now) : point;
  if (damage.length > 0 && !(trail && force)) return emptyPlan({ refused: true, problems: damage });
  if (!trail || !isLive(trail)) {
    const why = (trail ?? journal) ? ': the machine has rebooted since the last run, which has reset its ports' : '';
    const drift = summarise(lostFindings(now), 'drift');
    return emptyPlan({ drift, notes: [{ code: 'NOTHING_TO_UNDO', message: `there is nothing to undo${why}` }] });
  }
  const finished = point !== undefined && !point.unfinished;
  const replays = force || isOpen(window, bootId);
  const undoPlan = planUndo(site, trail, records, { finished, withoutWaves: byTimer, replays });
  const guards = [...(point ? changedSince(point, undoPlan) : []), ...undoPlan.planned.findings.filter(isProblem)];
  const needsConsent = finished && !force;
  const first =
    point?.firstSinceBoot && !isOpen(window, bootId) && undoPlan.planned.operations.length > 0
      ? [firstSinceBoot(undoPlan)]
      : [];
  const what = several
    ? listed('run', several.numbers.map(String), 20)
    : `${point ? 'the apply' : 'the interrupted run'} of ${trail.startedAt}`;
  const staying = locked ? [] : leftovers(undoPlan.trail, undoPlan.wiped, undoPlan.planned.predicted);
  const findings: Finding[] = [
    note('UNDOING', `this undoes ${what}`),
    ...undoPlan.planned.findings.filter(({ code }) => code === 'BOND_LOSES_ALL'),
    ...(needsConsent ? [...first, ...guards] : overridden(guards)),
    ...[...damage, ...(finished ? portsGone(undoPlan) : [])].map(asNote),
    ...(locked ? [] : stackToComeBack(undoPlan)),
    ...staying.map((text) => note('NO_UNDO', `cannot be undone: ${text}`)),
  ];
  return {
    undoPlan,
    point,
    commit: several ? several.commit : trail.run?.commit,
    undoes: several?.numbers ?? (trail.run ? [...(trail.run.undoes ?? []), trail.run.number] : []),
    plan: toPlan({ operations: undoPlan.planned.operations, findings, refused: findings.some(isProblem) }),
  };
}
