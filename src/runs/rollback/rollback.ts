/** The `rollback` command, and the timed rollback of an unconfirmed apply. It is a run too, which `rollback --to` can undo. */
import { Refusal } from '../../base/index.js';
import { WaitBudget } from '../../engine/converge/wait-budget.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { recallHeld } from '../../engine/plan/held.js';
import type { Plan } from '../../engine/plan/plan-report.js';
import { recallOriginals } from '../../engine/plan/prune-originals.js';
import { carryOutUndo } from '../../engine/undo/carry-out-undo.js';
import { targetAfter } from '../../engine/undo/undo-target.js';
import { type Author, userOf } from '../../ledger/author.js';
import { isOpen } from '../../ledger/confirm-window.js';
import type { RunEvent } from '../../ledger/head.js';
import {
  appliedDigest,
  setAppliedDigest,
  setAppliedSinceBoot,
  setRolledBackDigests,
} from '../../ledger/last-outcome.js';
import { type Ledger, withLedger } from '../../ledger/ledger.js';
import type { Site } from '../../ledger/site.js';
import { withOneUnwritable } from '../../ledger/store/state-files.js';
import { readStoredState } from '../../ledger/stored-state.js';
import type { PointRef } from '../../ledger/trail.js';
import type { LockOptions } from '../../ledger/writer-lock.js';
import { filterTarget, slotOf, summarise } from '../../model/index.js';
import { draftOf } from '../../tree/tree.js';
import { underlayAll } from '../../tree/underlay.js';
import { entryOf, withCause } from '../log-result.js';
import { refusal, type Result, resultOf } from '../results.js';
import { findRollback, type PlannedRollback, type RollbackChoice } from './find-rollback.js';

export interface RollbackOptions extends LockOptions, RollbackChoice {
  /** For the history. By default, a `rollback` by the user of this process. */
  author?: Author;
  /** Why portstate itself rolls back. */
  cause?: string;
  onPlan?: (plan: Plan) => void;
}

/** What `rollBack` would do. It takes no lock. */
export function planRollback(site: Site, options: RollbackOptions = {}): Plan {
  const found = findRollback(site, readStoredState(site), options, false);
  return 'undoPlan' in found ? found.plan : found;
}

/** No signal stops it once it has begun. */
export async function rollBack(site: Site, options: RollbackOptions = {}): Promise<Result> {
  const denied = site.machine.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return withLedger(site, 'rollback', options, async (ledger) => {
    const found = findRollback(site, ledger.stored, options, true);
    if ('undoPlan' in found)
      return found.plan.refused
        ? resultOf('refused', found.plan)
        : carryOutRollback(ledger, found, options, (_, rest) => ({ type: 'undone', rest }));
    if (found.refused) return refusal(...found.problems);
    // Where `--to` names the last run, an open window goes on.
    if (options.to !== undefined) return resultOf('unchanged', found);
    const { bootId } = site.machine;
    const expired = { at: new Date().toISOString(), outcome: 'unchanged', messages: [] };
    const event: RunEvent = isOpen(ledger.stored.window, bootId)
      ? { type: 'expired', expired }
      : { type: 'passed', bootId };
    found.notes.push(...ledger.pass(undefined, { bootId, outcome: 'unchanged' }, { event }));
    return resultOf('unchanged', found);
  });
}

/** `ending` is given the result, the name of what is still to undo, and whether that is for a failed read or write. */
export async function carryOutRollback(
  ledger: Ledger,
  { undoPlan, plan, point, undoes, commit, isOfWindow, isOfRepair }: PlannedRollback,
  options: RollbackOptions,
  ending: (result: Result, rest: PointRef | undefined, hasFailed: boolean) => RunEvent,
): Promise<Result> {
  const [{ site, stored }, { trail }] = [ledger, undoPlan];
  const { author = { command: 'rollback', user: userOf() }, force, byTimer, to, cause } = options;
  options.onPlan?.(plan);
  const isFinished = point !== undefined && !point.unfinished;

  // A later config that wrote nothing asks for the same writes, and would make them again.
  const configs = [trail.config?.digest, isFinished ? appliedDigest(stored.records) : undefined];
  const digests = [...new Set(configs.flatMap((digest) => digest ?? []))];
  const flags = [...(to === undefined ? [] : [`--to ${to}`]), ...(force && !byTimer ? ['--force'] : [])];
  const run = ledger.stamp({ ...author, commit, flags, undoes, digests, inherited: trail.attempts.length });
  const start = { ...draftOf(undoPlan.state), stack: undefined };
  const { startedAt, config, maxDown, before } = trail;

  // From here on it is an interrupted run, so that a rollback that is killed can itself be continued.
  const { journalWriter, unsaved } = ledger.begin(
    { type: 'undoing', killed: isOfWindow ? stored.head.killed : undefined, keepsUndo: byTimer === true || isOfRepair },
    {
      trail: { startedAt, run, config, maxDown, before, attempts: trail.attempts },
      planned: undoPlan.planned.operations,
      records: undoPlan.state.records,
      isRepair: () => isOfRepair,
      recovered: point ? undefined : trail,
      anyway: true,
    },
  );
  const writer: Writer = { site, journalWriter, warnings: [], waits: new WaitBudget() };
  const {
    state = undoPlan.state,
    undone,
    left,
    retryable,
    hasFailed = false,
    owed,
  } = await carryOutUndo(writer, () => undoPlan);
  setRolledBackDigests(state, digests);
  setAppliedDigest(state, undefined);
  recallOriginals(state, before);
  recallHeld(state, before);
  if (point?.firstSinceBoot) setAppliedSinceBoot(state, false);

  const { attempts } = journalWriter;
  const whole = { startedAt, run: trail.run, config, maxDown, before, attempts, after: {}, firstSinceBoot: false };
  // What was left alone must go on looking changed.
  const after = filterTarget(point?.after ?? {}, (setting, subject) =>
    undoPlan.spared.some((each) => slotOf(each) === slotOf({ setting, subject })),
  );
  if (retryable && byTimer) underlayAll(after, targetAfter(whole, state));
  const again = retryable ? { ...whole, after, unfinished: true } : undefined;
  const withheld = owed?.entries.filter((entry) => entry.withheld) ?? [];
  // So that `rollback --force` can follow.
  const forLater =
    owed && withheld.length > 0
      ? { ...whole, before: { ...before, stack: { ...owed, entries: withheld } }, attempts: [] }
      : undefined;
  // Undoing a run that died only cancels that out, so it has no undo of its own.
  const own = { startedAt: run.time, before: start, attempts: attempts.slice(run.inherited), firstSinceBoot: false };
  const ownPoint = isFinished
    ? own.attempts.length > 0 && !isOfRepair
      ? { ...own, after: targetAfter(own, state) }
      : undefined
    : again;

  const outcome = left.length > 0 ? 'rollback-incomplete' : undone.length > 0 ? 'changed' : 'unchanged';
  const result = resultOf(
    outcome,
    { ...plan, notes: [...plan.notes, ...summarise(writer.warnings, 'note')] },
    { undone, left },
  );
  const isRepeat = options.isRetry && hasFailed && undone.length === 0;
  const entry = { ...entryOf(result, state), attempts, isRepeat, messages: withCause(result, cause) };
  const ended = { records: state.records, entry, point: isRepeat ? undefined : ownPoint, rest: again ?? forLater };
  const unstored = ledger.end(ended, ({ rest }) => ending(result, rest, hasFailed));
  result.plan.notes = withOneUnwritable([
    ...result.plan.notes,
    ...(unstored.length > 0 ? [...unsaved, ...unstored] : []),
  ]);
  return result;
}
