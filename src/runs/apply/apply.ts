/** An apply, up to the point where it may write: the lock, the plan, and everything that can still refuse it. */
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { messageOf, pick, type Problem, Refusal } from '../../base/index.js';
import type { Desired } from '../../config/desired.js';
import { repairsIn } from '../../engine/plan/held.js';
import type { ConfigPlanOptions } from '../../engine/plan/plan-config.js';
import { toPlan } from '../../engine/plan/plan-report.js';
import { netdevsWritten, scopeOfWhole } from '../../engine/scope.js';
import { inherit } from '../../engine/undo/interrupted-run.js';
import { type RunStamp, userOf } from '../../ledger/author.js';
import { barOf, type ConfirmWindow } from '../../ledger/confirm-window.js';
import { commitOf } from '../../ledger/installed.js';
import type { JournalWriter } from '../../ledger/journal-writer.js';
import { type Ledger, withLedger } from '../../ledger/ledger.js';
import type { Site } from '../../ledger/site.js';
import { withOneUnwritable } from '../../ledger/store/state-files.js';
import type { StoredState } from '../../ledger/stored-state.js';
import { asStored } from '../../ledger/trail.js';
import type { LockOptions } from '../../ledger/writer-lock.js';
import { asFinding, asNote, type Finding, note, noUndoOf, type Operation } from '../../model/index.js';
import { flagsOf } from '../log-result.js';
import { observeAndPlan, type ObservedPlan, planWithoutLock } from '../plan.js';
import { refusal, type Result, resultOf } from '../results.js';
import { afterReboot } from '../rollback/confirm-timer.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';
import { passWithoutWrites } from './store-outcome.js';
import { writeAndVerify } from './write-and-verify.js';

export interface ApplyOptions extends ConfigPlanOptions, LockOptions, RunOptions {
  /** Roll back unless confirmed in time. `startTimer` resolves once a process that outlives this one watches the window. */
  confirm?: Pick<ConfirmWindow, 'lengthMs' | 'installation'> & { startTimer(windowId: string): Promise<void> };
  /** Where the files will be, if they are not there yet. */
  installedAs?: string[];
  /** Makes the plan, with the lock held, in place of the usual way. */
  observeAndPlan?: (stored: StoredState, options: ConfigPlanOptions) => ObservedPlan;
}

export async function applyConfig(site: Site, desired: Desired, options: ApplyOptions = {}): Promise<Result> {
  const denied = site.machine.whyReadOnly();
  if (denied !== undefined) {
    const { planned } = planWithoutLock(site, desired, options);
    return refuse({ planned }, [{ code: 'NO_CAPABILITY', message: denied }]);
  }
  return withLedger(site, 'apply', options, async (found) => {
    const { damage } = found.stored;
    if (damage.length > 0 && !options.keepGoing) return refusal(...damage);
    const { ledger, notes } = await afterReboot(found);
    const admitted = await admit(ledger, desired, options, damage, ledger.unusable);
    const result = 'outcome' in admitted ? admitted : await writeAndVerify(admitted, options);
    result.plan.notes = withOneUnwritable([...notes, ...result.plan.notes]);
    return result;
  });
}

function refuse({ planned }: Pick<ObservedPlan, 'planned'>, problems: Problem[] = []): Result {
  const findings = [...problems.map((problem) => asFinding(problem)), ...planned.findings];
  return resultOf('refused', toPlan({ ...planned, findings, refused: true }));
}

/** `unusable` says why the run cannot be recorded, where that is known. */
async function admit(
  ledger: Ledger,
  desired: Desired,
  options: ApplyOptions,
  damage: Problem[],
  unusable?: Problem,
): Promise<AdmittedApply | Result> {
  const [{ site, stored }, { keepGoing, confirm, follows }] = [ledger, options];
  const cannotRecord = unusable
    ? 'the state folder cannot be written'
    : damage.length > 0
      ? 'a record was lost'
      : undefined;
  const planOptions = { ...options, cannotRecord: keepGoing ? cannotRecord : undefined };
  const observedPlan =
    options.observeAndPlan?.(stored, planOptions) ?? observeAndPlan(site, desired, planOptions, stored);
  const { state, planned, interrupted, digest } = observedPlan;
  const bar = barOf(stored.window, state.bootId, !follows);
  if (bar) return refusal(bar);
  if (planned.refused) return refuse(observedPlan);

  // Another's run that was killed is not a follower's to finish, unless it has more than repairs to make.
  const isAnothers = interrupted !== undefined && !interrupted.run?.repair && interrupted.config?.digest !== digest;
  const isRepair = follows ? repairsIn(state, planned, isAnothers) : undefined;
  const onlyRepairs = isRepair !== undefined && planned.operations.every(isRepair);
  const continued = onlyRepairs && isAnothers ? undefined : interrupted;
  const writes = planned.operations.length > 0;
  // What an interrupted run has written must be confirmed as well.
  const needsRecord = writes || (confirm !== undefined && continued !== undefined);
  const mayGoUnrecorded = !needsRecord || (keepGoing === true && !confirm);
  if (unusable && !mayGoUnrecorded) return refuse(observedPlan, [unusable]);
  planned.findings.push(
    ...damage.map((problem) => asFinding(problem)),
    ...(unusable && writes ? [asNote(unusable)] : []),
  );
  const author = {
    ...(options.author ?? { command: 'apply', user: userOf() }),
    repair: onlyRepairs && (continued?.attempts.every(({ repair }) => repair) ?? true),
  };
  const stamp = (inherited = 0): RunStamp =>
    ledger.stamp({
      commit: commitOf(desired),
      ...pick(author, (_, value) => Boolean(value)),
      flags: flagsOf(options),
      inherited,
    } as RunStamp);
  const config = { files: options.installedAs ?? desired.files.map((file) => resolve(file)), digest };
  if (!writes && !continued)
    return passWithoutWrites(ledger, observedPlan, options, { author, stamp, files: config.files });

  const compared = netdevsWritten(state, planned.operations);
  observedPlan.readAlso(scopeOfWhole(compared));
  const past = continued ? inherit(continued, state) : { before: state, attempts: [] };
  const run = stamp(past.attempts.length);
  const trail = { startedAt: run.time, run, config, maxDown: options.maxDown, ...past };
  const window = confirm && {
    id: randomUUID(),
    bootId: state.bootId,
    lengthMs: confirm.lengthMs,
    installation: confirm.installation,
  };
  const start = {
    trail,
    planned: planned.operations,
    records: state.records,
    isRepair,
    recovered: interrupted,
    anyway: unusable !== undefined || !needsRecord,
  };
  let journalWriter: JournalWriter;
  try {
    ({ journalWriter } = ledger.begin(
      { type: 'started', window, killed: interrupted && !continued ? asStored(interrupted) : undefined },
      start,
    ));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return admit(ledger, desired, options, damage, error.problems[0]);
  }
  try {
    if (window) await confirm.startTimer(window.id);
  } catch (error) {
    const message = `the rollback timer could not be started: ${messageOf(error)}`;
    return refuse(observedPlan, [{ code: 'NO_TIMER', message }, ...ledger.cancel()]);
  }
  if (window) planned.findings.unshift(...warnOfNoUndo(site, planned.operations));
  return {
    site,
    ledger,
    observedPlan,
    compared,
    journalWriter,
    window,
    trail: { ...trail, attempts: journalWriter.attempts },
  };
}

function warnOfNoUndo({ log }: Site, operations: readonly Operation[]): Finding[] {
  const lasting = operations.flatMap(noUndoOf);
  if (lasting.length === 0) return [];
  const message = `a rollback cannot undo all of this plan: ${lasting.join('; ')}`;
  log.warn({}, message);
  return [note('NO_UNDO', message)];
}
