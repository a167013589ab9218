/** What a rollback undoes, and its plan. Nothing is written. */
import { listed, type Problem } from '../../base/index.js';
import { Observation } from '../../engine/observe.js';
import { emptyPlan, type Plan, toPlan } from '../../engine/plan/plan-report.js';
import { leftovers } from '../../engine/undo/leftovers.js';
import { lostFindings } from '../../engine/undo/lost-units.js';
import { overridden, planUndo, type UndoPlan } from '../../engine/undo/plan-undo.js';
import { recoverTrail } from '../../engine/undo/recover.js';
import { isOpen } from '../../ledger/confirm-window.js';
import { followTrail } from '../../ledger/follow/follow-trail.js';
import type { Site } from '../../ledger/site.js';
import { readOrReport } from '../../ledger/store/state-files.js';
import { hasLiveWindow, readUndoPoint, stillRunning, type StoredState } from '../../ledger/stored-state.js';
import { inBoot, type UndoPoint, withoutRepairs } from '../../ledger/trail.js';
import { asNote, describeOperation, type Finding, inverseOf, isProblem, note, summarise } from '../../model/index.js';
import { changedSince, firstSinceBoot, portsGone, stackToComeBack } from './changes-since-apply.js';
import { runsAfter } from './runs-after.js';

export interface RollbackChoice {
  force?: boolean;
  /** Undoes every run after the one of this number. */
  to?: number;
  /** The confirm window has run out. Everything goes back at once, and the earlier undo point stays. */
  byTimer?: boolean;
  /** The timer has tried before, so what has been changed since is left alone. */
  isRetry?: boolean;
}

export interface PlannedRollback {
  undoPlan: UndoPlan;
  plan: Plan;
  /** Absent for a run that was interrupted. */
  point?: UndoPoint;
  /** The numbers of the runs that it undoes. */
  undoes: number[];
  commit?: string;
  /** What is undone is that of the confirm window, and an earlier run that was killed stays as it is. */
  isOfWindow: boolean;
  /** What is undone has made only repairs, and meant to make no more. */
  isOfRepair: boolean;
}

const refused = (...problems: Problem[]): Plan => emptyPlan({ refused: true, problems });

/** The first that there is of these: an unconfirmed apply, the runs that died, and the last change. Else a plan that says why not. */
export function findRollback(
  site: Site,
  stored: StoredState,
  choice: RollbackChoice,
  locked: boolean,
): PlannedRollback | Plan {
  const [{ head, running, records, window }, { force = false, byTimer, to }] = [stored, choice];
  if (running) return refused(stillRunning(running));
  const seen = Observation.ofAll(site, records);
  const [{ state: now }, damage] = [seen, [...stored.damage]];
  const isOfWindow = to === undefined && hasLiveWindow(site, stored);
  const died = isOfWindow && head.killed ? stored.died.slice(1) : stored.died;
  const interrupted = recoverTrail(seen, died);
  if (to !== undefined && interrupted)
    return refused({
      code: 'INTERRUPTED_RUN',
      message: 'a run was interrupted; undo it with `portstate rollback`, without --to, first',
    });
  const several = to === undefined ? undefined : runsAfter(site, stored, to, now);
  if (Array.isArray(several)) return refused(...several);
  const ref = interrupted || several ? undefined : isOfWindow ? window?.point : head.undo;
  const kept = readOrReport(site.store, () => readUndoPoint(site.store, ref), damage, locked);
  const live = kept && inBoot(isOfWindow ? kept : withoutRepairs(kept), now.bootId);
  const point = several?.point ?? (live && followTrail(live, now));
  const trail = interrupted ?? point;
  if (damage.length > 0 && !(trail && force)) return refused(...damage);
  if (!trail) {
    const why = (kept ?? died[0]) ? ': the machine has rebooted since the last run, which has reset its ports' : '';
    const drift = summarise(lostFindings(now), 'drift');
    return emptyPlan({ drift, notes: [{ code: 'NOTHING_TO_UNDO', message: `there is nothing to undo${why}` }] });
  }

  const finished = point !== undefined && !point.unfinished;
  const isUnconfirmed = isOpen(window, now.bootId);
  const unlessChanged = choice.isRetry ? point?.after : undefined;
  const undoPlan = planUndo(site, trail, records, {
    finished,
    withoutWaves: byTimer,
    replays: force || isUnconfirmed,
    unlessChanged,
  });
  const { planned, spared } = undoPlan;
  const guards = [...(point ? changedSince(point, undoPlan) : []), ...planned.findings.filter(isProblem)];
  const first =
    point?.firstSinceBoot && !isUnconfirmed && planned.operations.length > 0 ? [firstSinceBoot(undoPlan)] : [];
  const what = several
    ? listed('run', several.numbers.map(String), 20) +
      (several.hasTakenOver ? ', with what was taken over from an interrupted run' : '')
    : `${point ? 'the apply' : 'the interrupted run'} of ${trail.startedAt}`;
  const staying = locked ? [] : leftovers(undoPlan.trail, undoPlan.wiped, planned.predicted);
  const findings: Finding[] = [
    note('UNDOING', `this undoes ${what}`),
    ...planned.findings.filter(({ code }) => code === 'BOND_LOSES_ALL'),
    ...(finished && !force ? [...first, ...guards] : overridden(guards)),
    ...spared.map((each) =>
      note('CHANGED_SINCE', `${describeOperation(inverseOf(each))} since the last try, so it is left alone`),
    ),
    ...[...damage, ...(finished ? portsGone(undoPlan) : [])].map(asNote),
    ...(locked ? [] : stackToComeBack(undoPlan)),
    ...staying.map((text) => note('NO_UNDO', `cannot be undone: ${text}`)),
  ];
  const undone = interrupted ? died : [trail];
  const [stamps, attempts] = [undone.flatMap(({ run }) => run ?? []), undone.flatMap((each) => each.attempts)];
  return {
    ...{ undoPlan, point, isOfWindow },
    isOfRepair: attempts.length > 0 ? attempts.every(({ repair }) => repair) : interrupted !== undefined,
    commit: several ? several.commit : trail.run?.commit,
    undoes: several?.numbers ?? stamps.flatMap(({ undoes = [], number }) => [...undoes, number]),
    plan: toPlan({ operations: planned.operations, findings, refused: findings.some(isProblem) }),
  };
}
