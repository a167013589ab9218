/** The `rollback` command, and the timed rollback of an unconfirmed apply. */
import type { Problem } from '../../config/desired.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { asFinding, isProblem, listNames } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { toPlan } from '../../engine/plan/plan-config.js';
import { planTarget } from '../../engine/plan/plan-target.js';
import { recallOriginals } from '../../engine/plan/prune-originals.js';
import { isOpen } from '../../engine/records/confirm-window.js';
import { Recorder, tryToStore, unwritable } from '../../engine/records/journal-writer.js';
import { setAppliedSinceBoot, setRolledBackDigest } from '../../engine/records/last-outcome.js';
import {
  FILES,
  type History,
  type Memory,
  readOrReport,
  recall,
  stillRunning,
  type UndoPoint,
} from '../../engine/records/stored-state.js';
import { asWriter, type LockOptions } from '../../engine/records/writer-lock.js';
import { planWayBack, restore, type Way } from '../../engine/undo/carry-out-undo.js';
import { leftovers } from '../../engine/undo/leftovers.js';
import { describeOperation, type Operation, slotOf } from '../../model/operation.js';
import { Refusal } from '../../model/refusal.js';
import { unitOf } from '../../model/topology.js';
import type { Finding } from '../../reconcilers/kit/contract.js';
import { overridden } from '../apply/write-and-verify.js';
import { emptyPlan, type Plan, refusal, type Result, resultOf } from '../results.js';

export interface RollbackOptions extends LockOptions {
  force?: boolean;
  onPlan?: (plan: Plan) => void;
}

interface Undoing {
  way: Way;
  plan: Plan;
  /** Absent for a run that was interrupted. */
  point?: UndoPoint;
}

/** What `rollBack` would do. It takes no lock. */
export function planRollback(host: Host, { force = false }: RollbackOptions = {}): Plan {
  const undoing = findUndoing(host, recall(host, false), force, false);
  return 'way' in undoing ? undoing.plan : undoing;
}

/** Undoes an interrupted run, or else the last apply that changed something. No signal stops it once it has begun. */
export async function rollBack(host: Host, options: RollbackOptions = {}): Promise<Result> {
  const denied = host.backend.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return asWriter(host, 'rollback', options, async (unusable) => {
    const result = await undoLocked(host, recall(host, !unusable), options);
    if (result.outcome !== 'refused') result.plan.notes.push(...tryToStore(() => host.store.remove(FILES.window)));
    return result;
  });
}

/** Also says which config it has undone. */
export async function undoLocked(
  host: Host,
  memory: Memory,
  { force = false, onPlan }: RollbackOptions,
): Promise<Result & Pick<History, 'config'>> {
  const undoing = findUndoing(host, memory, force, true);
  if (!('way' in undoing)) {
    // Only a journal from an earlier boot is still there.
    if (!undoing.refused && memory.journal) new Recorder(host, undefined).close(memory.records);
    return undoing.refused ? refusal(...undoing.problems) : resultOf('unchanged', undoing);
  }
  const { way, plan, point } = undoing;
  if (plan.refused) return resultOf('refused', plan);
  onPlan?.(plan);

  // From here on it is an interrupted run, so that a rollback that is killed can itself be continued.
  const recorder = new Recorder(host, undefined, way.history.attempts);
  const { startedAt, config, before } = way.history;
  const unsaved: Problem[] = [];
  try {
    recorder.open({ startedAt, config, before }, way.state.records);
    // After a journal too, or a second rollback would go on to undo the apply before it.
    host.store.remove(FILES.undo);
  } catch (error) {
    unsaved.push(unwritable(error));
  }
  const writer: Writer = { host, recorder, warnings: [] };
  const { state = way.state, undone, left, retryable } = await restore(writer, () => way);
  setRolledBackDigest(state, config?.digest);
  recallOriginals(state, before);
  if (point?.firstSinceBoot) setAppliedSinceBoot(state, false);
  const again = {
    startedAt,
    config,
    before,
    attempts: recorder.attempts,
    left: {},
    firstSinceBoot: false,
    unfinished: true,
  };
  unsaved.push(...recorder.close(state.records, retryable ? again : undefined));
  const outcome = left.length > 0 ? 'rollback-incomplete' : undone.length > 0 ? 'changed' : 'unchanged';
  return {
    ...resultOf(outcome, { ...plan, notes: [...plan.notes, ...unsaved.slice(0, 1)] }, { undone, left }),
    config,
  };
}

function findUndoing(host: Host, memory: Memory, force: boolean, locked: boolean): Undoing | Plan {
  const { journal, running, records, damage, window } = memory;
  if (running) return emptyPlan({ refused: true, problems: [stillRunning(running)] });
  const { bootId } = host.backend.observe({ settings: [] });
  const isLive = (history: History | undefined): boolean => history?.before.bootId === bootId;
  const point = isLive(journal)
    ? undefined
    : readOrReport(host.store, () => host.store.read<UndoPoint>(FILES.undo), damage, locked);
  const history = isLive(journal) ? journal : point;
  if (damage.length > 0 && !(history && force)) return emptyPlan({ refused: true, problems: damage });
  if (!history || !isLive(history)) {
    const why = (history ?? journal) ? ': the machine has rebooted since the last run, which has reset its ports' : '';
    return emptyPlan({ notes: [{ code: 'NOTHING_TO_UNDO', message: `there is nothing to undo${why}` }] });
  }
  const finished = point !== undefined && !point.unfinished;
  const way = planWayBack(host, history, records, { finished });
  const guards = [...(point ? changedSince(point, way) : []), ...way.draft.findings.filter(isProblem)];
  const needsConsent = finished && !force;
  const first =
    point?.firstSinceBoot && !isOpen(window, bootId) && way.draft.operations.length > 0 ? [firstSinceBoot(way)] : [];
  const what = `${point ? 'the apply' : 'the interrupted run'} of ${history.startedAt}`;
  const staying = locked ? [] : leftovers(way.history, way.wiped, way.draft.predicted);
  const findings: Finding[] = [
    { severity: 'note', code: 'UNDOING', message: `this undoes ${what}`, units: [] },
    ...(needsConsent ? [...first, ...guards] : overridden(guards)),
    ...[...damage, ...(finished ? portsGone(way) : [])].map((problem): Finding => ({
      ...problem,
      severity: 'note',
      units: [],
    })),
    ...staying.map((text): Finding => ({
      severity: 'note',
      code: 'NO_UNDO',
      message: `cannot be undone: ${text}`,
      units: [],
    })),
  ];
  return {
    way,
    point,
    plan: toPlan({ operations: way.draft.operations, findings, refused: findings.some(isProblem) }),
  };
}

function firstSinceBoot({ draft }: Way): Finding {
  const shut = draft.operations.filter(({ shuts }) => shuts).map(({ name }) => name);
  const harm = shut.length > 0 ? ` and shuts ${listNames(shut)}` : '';
  const message = `this was the first apply since boot, so undoing it goes back to the driver's defaults${harm}; pass --force to do that`;
  return asFinding({ code: 'FIRST_SINCE_BOOT', message });
}

/** Ports that the apply changed and that someone has removed since. */
function portsGone({ history, wiped, state }: Way): Problem[] {
  const gone = history.attempts.filter(
    ({ operation, ifindex }) =>
      ifindex !== undefined &&
      !operation.wipes &&
      !wiped.has(unitOf(operation.subject)) &&
      !state.ports[operation.subject],
  );
  const names = [...new Set(gone.map(({ operation }) => operation.name))];
  return names.length > 0
    ? [{ code: 'PORT_GONE', message: `${listNames(names)}: gone since the apply, so not undone` }]
    : [];
}

/** What someone has changed since the apply, among the settings that undoing it would write or destroy. */
function changedSince({ left }: UndoPoint, { state, draft }: Way): Finding[] {
  const destroyed = new Set(draft.operations.flatMap(({ removes = [] }) => removes.map(({ id }) => id)));
  const isUndone = (change: Operation): boolean =>
    destroyed.has(change.subject) ||
    draft.operations.some(
      (own) => slotOf(own) === slotOf(change) || own.units.some((unit) => change.wipes?.includes(unit)),
    );
  return planTarget(state, left, { guarded: false, force: true })
    .operations.filter((change) => change.from !== undefined && isUndone(change))
    .map((operation) => {
      const change = describeOperation({ ...operation, fromText: operation.toText, toText: operation.fromText });
      return asFinding(
        { code: 'CHANGED_SINCE', message: `${change} since the apply; pass --force to undo it all the same` },
        operation.units,
      );
    });
}
