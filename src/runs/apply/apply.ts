/** An apply, up to the point where it may write: the lock, the plan, and everything that can still refuse it. */
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import { messageOf, type Problem } from '../../base/index.js';
import type { Desired } from '../../config/desired.js';
import type { ConfigPlanOptions } from '../../engine/plan/plan-config.js';
import { toPlan } from '../../engine/plan/plan-report.js';
import { netdevsWritten, scopeOfWhole } from '../../engine/scope.js';
import { inherit } from '../../engine/undo/interrupted-run.js';
import { userOf } from '../../ledger/author.js';
import { type ConfirmWindow, isOpen, unconfirmed } from '../../ledger/confirm-window.js';
import { commitOf } from '../../ledger/installed.js';
import { JournalWriter } from '../../ledger/journal-writer.js';
import { logInterrupted, stampRun } from '../../ledger/run-log.js';
import type { Site } from '../../ledger/site.js';
import { FILES, unwritable } from '../../ledger/store/state-files.js';
import { readStoredState, type StoredState } from '../../ledger/stored-state.js';
import { asWriter, type LockOptions } from '../../ledger/writer-lock.js';
import { asFinding, type Finding, noUndoOf } from '../../model/index.js';
import { flagsOf, sparingTheRun } from '../log-result.js';
import { observeAndPlan, type ObservedPlan, planWithoutLock } from '../plan.js';
import { hasSucceeded, outcomeOf, refusal, type Result, resultOf } from '../results.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';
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
  return asWriter(site, 'apply', options, async (unusable) => {
    const stored = readStoredState(site, !unusable);
    if (stored.damage.length > 0 && !options.keepGoing) return refusal(...stored.damage);
    const started = await admit(site, desired, options, stored, unusable);
    return 'outcome' in started ? started : writeAndVerify(started, options);
  });
}

function refuse({ planned }: Pick<ObservedPlan, 'planned'>, problems: Problem[] = []): Result {
  const findings = [...problems.map((problem) => asFinding(problem)), ...planned.findings];
  return resultOf('refused', toPlan({ ...planned, findings, refused: true }));
}

/** `unusable` says why the state folder cannot be written, where that is known. */
async function admit(
  site: Site,
  desired: Desired,
  options: ApplyOptions,
  stored: StoredState,
  unusable?: Problem,
): Promise<AdmittedApply | Result> {
  const { keepGoing, confirm } = options;
  const cannotRecord = unusable
    ? 'the state folder cannot be written'
    : stored.damage.length > 0
      ? 'a record was lost'
      : undefined;
  const planOptions = { ...options, cannotRecord: keepGoing ? cannotRecord : undefined };
  const observedPlan =
    options.observeAndPlan?.(stored, planOptions) ?? observeAndPlan(site, desired, planOptions, stored);
  const { state, planned, interrupted } = observedPlan;
  if (isOpen(stored.window, state.bootId)) return refusal(unconfirmed(stored.window));
  if (planned.refused) return refuse(observedPlan);
  // What an interrupted run has written must be confirmed as well.
  const writes = planned.operations.length > 0 || (confirm !== undefined && interrupted !== undefined);
  if (writes && unusable && (!keepGoing || confirm)) return refuse(observedPlan, [unusable]);
  planned.findings.push(...stored.damage.map((problem) => asFinding(problem)));
  if (writes && unusable) planned.findings.push({ ...unusable, severity: 'note', units: [] });

  const compared = netdevsWritten(state, planned.operations);
  observedPlan.readAlso(scopeOfWhole(compared));
  const past = interrupted ? inherit(interrupted, state) : { before: state, attempts: [] };
  const journalWriter = new JournalWriter(site, stored.journal ? undefined : stored.records, past.attempts);
  const { author = { command: 'apply', user: userOf() }, repair = author.repair } = options;
  // `watch` and `sync` would report a lasting problem again and again.
  const isNews = writes || (author.command === 'apply' && !hasSucceeded({ outcome: outcomeOf(toPlan(planned)) }));
  const stamp = { ...author, flags: flagsOf(options), repair, inherited: past.attempts.length };
  if (isNews) stamp.commit ??= commitOf(desired);
  const trail = {
    startedAt: new Date().toISOString(),
    run: (isNews || interrupted) && !unusable ? stampRun(site.store, stamp, stored.journal) : undefined,
    config: { files: options.installedAs ?? desired.files.map((file) => resolve(file)), digest: observedPlan.digest },
    maxDown: options.maxDown,
    before: past.before,
  };
  const run: AdmittedApply = {
    site,
    observedPlan,
    compared,
    journalWriter,
    trail: { ...trail, attempts: journalWriter.attempts },
  };
  if (unusable) return run;
  sparingTheRun(site, () => logInterrupted(site.store, stored.journal));
  try {
    if (stored.window) site.store.remove(FILES.window);
    if (writes) journalWriter.open(trail, state.records, planned.operations);
  } catch (error) {
    return admit(site, desired, options, stored, unwritable(error));
  }
  if (!confirm || !writes) return run;

  const { lengthMs, installation } = confirm;
  const window: ConfirmWindow = { id: randomUUID(), bootId: state.bootId, lengthMs, installation };
  try {
    site.store.write(FILES.window, window);
    await confirm.startTimer(window.id);
  } catch (error) {
    site.store.remove(FILES.window);
    if (!interrupted) journalWriter.close(state.records);
    return refuse(observedPlan, [
      { code: 'NO_TIMER', message: `the rollback timer could not be started: ${messageOf(error)}` },
    ]);
  }
  planned.findings.unshift(...warnOfNoUndo(run));
  return { ...run, window };
}

function warnOfNoUndo({ site, observedPlan }: AdmittedApply): Finding[] {
  const lasting = observedPlan.planned.operations.flatMap(noUndoOf);
  if (lasting.length === 0) return [];
  const message = `a rollback cannot undo all of this plan: ${lasting.join('; ')}`;
  site.log.warn({}, message);
  return [{ severity: 'note', code: 'NO_UNDO', message, units: [] }];
}
