/** An apply, up to the point where it may write: the lock, the plan, and everything that can still refuse it. */
import { randomUUID } from 'node:crypto';
import { resolve } from 'node:path';
import type { Desired, Problem } from '../../config/desired.js';
import { asFinding } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { type DraftOptions, toPlan } from '../../engine/plan/plan-config.js';
import { isOpen, unconfirmed } from '../../engine/records/confirm-window.js';
import { Recorder, unwritable } from '../../engine/records/journal-writer.js';
import { type ConfirmWindow, FILES, type Memory, recall } from '../../engine/records/stored-state.js';
import { asWriter, type LockOptions } from '../../engine/records/writer-lock.js';
import { inherit } from '../../engine/undo/undo-target.js';
import { noUndoOf } from '../../model/operation.js';
import { messageOf } from '../../model/refusal.js';
import type { Finding } from '../../reconcilers/kit/contract.js';
import { prepare, prepareAsReader, type Prepared } from '../plan.js';
import { refusal, type Result, resultOf } from '../results.js';
import { type Run, type RunOptions, runPlan } from './write-and-verify.js';

export interface ApplyOptions extends DraftOptions, LockOptions, RunOptions {
  /** Roll back unless confirmed in time. `startTimer` resolves once a process that outlives this one watches the window. */
  confirm?: { lengthMs: number; startTimer(windowId: string): Promise<void> };
  /** Makes the plan, with the lock held, in place of the usual way. */
  prepare?: (memory: Memory, options: DraftOptions) => Prepared;
}

export async function applyConfig(host: Host, desired: Desired, options: ApplyOptions = {}): Promise<Result> {
  const denied = host.backend.whyReadOnly();
  if (denied !== undefined) {
    const { draft } = prepareAsReader(host, desired, options);
    return refuse({ draft }, [{ code: 'NO_CAPABILITY', message: denied }]);
  }
  return asWriter(host, 'apply', options, async (unusable) => {
    const memory = recall(host, !unusable);
    if (memory.damage.length > 0 && !options.keepGoing) return refusal(...memory.damage);
    const started = await begin(host, desired, options, memory, unusable);
    return 'outcome' in started ? started : runPlan(started, options);
  });
}

function refuse({ draft }: Pick<Prepared, 'draft'>, problems: Problem[] = []): Result {
  const findings = [...problems.map((problem) => asFinding(problem)), ...draft.findings];
  return resultOf('refused', toPlan({ ...draft, findings, refused: true }));
}

/** `unusable` says why the state folder cannot be written, where that is known. */
async function begin(
  host: Host,
  desired: Desired,
  options: ApplyOptions,
  memory: Memory,
  unusable?: Problem,
): Promise<Run | Result> {
  const { keepGoing, confirm } = options;
  const cannotRecord = unusable
    ? 'the state folder cannot be written'
    : memory.damage.length > 0
      ? 'a record was lost'
      : undefined;
  const draftOptions = { ...options, cannotRecord: keepGoing ? cannotRecord : undefined };
  const prepared = options.prepare?.(memory, draftOptions) ?? prepare(host, desired, draftOptions, memory);
  const { state, draft, interrupted } = prepared;
  if (isOpen(memory.window, state.bootId)) return refusal(unconfirmed(memory.window));
  if (draft.refused) return refuse(prepared);
  // What an interrupted run has written must be confirmed as well.
  const writes = draft.operations.length > 0 || (confirm !== undefined && interrupted !== undefined);
  if (writes && unusable && (!keepGoing || confirm)) return refuse(prepared, [unusable]);
  draft.findings.push(...memory.damage.map((problem) => asFinding(problem)));
  if (writes && unusable) draft.findings.push({ ...unusable, severity: 'note', units: [] });

  const past = interrupted ? inherit(interrupted, state) : { before: state, attempts: [] };
  const recorder = new Recorder(host, memory.journal ? undefined : memory.records, past.attempts);
  const history = {
    startedAt: new Date().toISOString(),
    config: { files: desired.files.map((file) => resolve(file)), digest: desired.digest },
    before: past.before,
  };
  const run: Run = { host, prepared, recorder, history: { ...history, attempts: recorder.attempts } };
  if (unusable) return run;
  try {
    if (memory.window) host.store.remove(FILES.window);
    if (writes) recorder.open(history, state.records);
  } catch (error) {
    return begin(host, desired, options, memory, unwritable(error));
  }
  if (!confirm || !writes) return run;

  const window: ConfirmWindow = { id: randomUUID(), bootId: state.bootId, lengthMs: confirm.lengthMs };
  try {
    host.store.write(FILES.window, window);
    await confirm.startTimer(window.id);
  } catch (error) {
    host.store.remove(FILES.window);
    if (!interrupted) recorder.close(state.records);
    return refuse(prepared, [
      { code: 'NO_TIMER', message: `the rollback timer could not be started: ${messageOf(error)}` },
    ]);
  }
  draft.findings.unshift(...warnOfNoUndo(run));
  return { ...run, window };
}

function warnOfNoUndo({ host, prepared }: Run): Finding[] {
  const lasting = prepared.draft.operations.flatMap(noUndoOf);
  if (lasting.length === 0) return [];
  const message = `a rollback cannot undo all of this plan: ${lasting.join('; ')}`;
  host.log.warn({}, message);
  return [{ severity: 'note', code: 'NO_UNDO', message, units: [] }];
}
