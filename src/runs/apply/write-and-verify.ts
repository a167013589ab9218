/** An apply, from its first write: converge, check the links, roll back what failed, and leave the state folder in order. */
import type { Problem } from '../../config/desired.js';
import { type Arrival, converge } from '../../engine/converge/converge.js';
import { awaitLinks } from '../../engine/converge/wait-for-links.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { asFinding, summarise } from '../../engine/findings.js';
import type { Host } from '../../engine/host.js';
import { tiedUnits, toPlan } from '../../engine/plan/plan-config.js';
import { forgetRestored, rememberOriginals } from '../../engine/plan/prune-originals.js';
import { uptimeMs } from '../../engine/records/confirm-window.js';
import { type Recorder, tryToStore } from '../../engine/records/journal-writer.js';
import { hasAppliedSinceBoot, setAppliedSinceBoot, setRolledBackDigest } from '../../engine/records/last-outcome.js';
import { type ConfirmWindow, FILES, type History, type UndoPoint } from '../../engine/records/stored-state.js';
import { planWayBack, type Restoration, restore } from '../../engine/undo/carry-out-undo.js';
import { leftTarget } from '../../engine/undo/undo-target.js';
import { type Interruption, yieldToSignals } from '../../model/interruption.js';
import type { Observed } from '../../model/observed.js';
import { type Attempt, type Operation, slotOf } from '../../model/operation.js';
import { unitOf } from '../../model/topology.js';
import type { Finding } from '../../reconcilers/kit/contract.js';
import type { Prepared } from '../plan.js';
import { outcomeOf, type Plan, type PlanOptions, type Result, resultOf } from '../results.js';

export interface RunOptions extends PlanOptions {
  /** Aborting it finishes the write in hand and rolls back. Its reason names the cause. */
  signal?: Interruption;
  requireLinkMs?: number;
  /** It mends drift, and so leaves the undo point alone. */
  repair?: boolean;
  freshlyDark?: readonly string[];
  /** Called once nothing can refuse the plan, before its first write. */
  onPlan?: (plan: Plan) => void;
  onProgress?: Writer['onProgress'];
}

export interface Run {
  host: Host;
  prepared: Prepared;
  recorder: Recorder;
  history: History;
  window?: ConfirmWindow;
}

const doneAmong = (attempts: readonly Attempt[]): Operation[] =>
  attempts.filter(({ status }) => status === 'done').map(({ operation }) => operation);

export async function runPlan(run: Run, options: RunOptions): Promise<Result> {
  const { host, recorder, history, prepared } = run;
  const { draft } = prepared;
  const writer: Writer = { host, recorder, warnings: [], onProgress: options.onProgress };
  const inherited = recorder.attempts.length;
  options.onPlan?.(toPlan(draft));

  const { state, failures, rest } = await goForward(run, writer, options);
  const forward = recorder.attempts.slice();
  const done = doneAmong(forward.slice(inherited));
  const isTotal = failures.some(({ units }) => units.length === 0) || (failures.length > 0 && !options.keepGoing);
  const failed = new Set(tiedUnits(failures, { operations: forward.map(({ operation }) => operation) }));
  const stands = (subject: string): boolean => !isTotal && !failed.has(unitOf(subject));
  const back: Restoration =
    failures.length === 0
      ? { undone: [], left: [], retryable: false }
      : await restore(writer, () =>
          noting(writer, planWayBack(host, history, state.records, { units: isTotal ? undefined : failed })),
        );

  const end = back.state ?? state;
  const kept = { ...history, attempts: forward.filter(({ operation }) => stands(operation.subject)) };
  const unsaved = closeRun(run, options, end, isTotal ? undefined : kept, back.retryable);
  const remarks = [...remarksAfter(draft.findings, isTotal ? undefined : rest.findings, stands), ...writer.warnings];
  const plan = toPlan({
    ...draft,
    findings: [...remarks, ...unsaved.map((problem): Finding => ({ ...problem, severity: 'note', units: [] }))],
  });
  const outcome =
    back.left.length > 0
      ? 'rollback-incomplete'
      : isTotal
        ? 'rolled-back'
        : failures.length > 0
          ? 'partial'
          : outcomeOf(plan);
  return resultOf(outcome, plan, {
    applied: done.filter(({ subject, permanent }) => stands(subject) || permanent),
    failures: summarise(failures, 'problem'),
    undone: back.undone,
    left: back.left,
    ...(run.window && !isTotal && unsaved.length === 0 && { confirmWithinMs: run.window.lengthMs }),
  });
}

async function goForward(
  { host, prepared, recorder, history }: Run,
  writer: Writer,
  options: RunOptions,
): Promise<Arrival> {
  const { state: before, scope, draft } = prepared;
  if (draft.operations.length === 0) return { state: before, failures: [], rest: draft };
  const { signal, force, freshlyDark, requireLinkMs } = options;
  const arrival = await converge(writer, before, {
    target: draft.target,
    scope,
    stance: { force, freshlyDark },
    onFailure: options.keepGoing ? 'skip-unit' : 'stop',
    announced: new Set(draft.operations.map(slotOf)),
    signal,
  });
  const { state: after, failures } = arrival;
  if (requireLinkMs !== undefined && (failures.length === 0 || options.keepGoing)) {
    const failed = new Set(failures.flatMap(({ units }) => units));
    // The links that an interrupted run has darkened count too.
    const done = doneAmong(recorder.attempts);
    const watch = {
      before: history.before,
      after,
      target: draft.target,
      done,
      timeoutMs: requireLinkMs,
      signal,
      failed,
    };
    failures.push(...(await awaitLinks(host, watch)));
  }
  await yieldToSignals();
  if (signal?.aborted)
    failures.push(asFinding({ code: 'INTERRUPTED', message: `interrupted by ${String(signal.reason)}` }));
  return arrival;
}

/** An automatic rollback needs no consent, but says what it overrode. */
function noting<Way extends { draft: { findings: Finding[] } }>(writer: Writer, way: Way): Way {
  writer.warnings.push(...overridden(way.draft.findings));
  return way;
}

export function overridden(findings: readonly Finding[]): Finding[] {
  return findings
    .filter(({ code }) => ['IN_USE', 'NEIGHBOUR_IN_USE', 'CHANGED_SINCE'].includes(code))
    .map((finding) => ({
      ...finding,
      severity: 'note',
      code: 'OVERRODE',
      message: `the rollback overrode this: ${finding.message.replace(/; [^;]*$/, '')}`,
    }));
}

/** What the plan said, but what waits or cannot be mended is judged from the end state. */
function remarksAfter(planned: Finding[], found: Finding[] | undefined, stands: (unit: string) => boolean): Finding[] {
  const lasting = planned.filter(({ severity }) => severity === 'problem' || (severity === 'note' && found));
  return [...lasting, ...(found ?? []).filter(({ severity, units }) => severity !== 'problem' && units.every(stands))];
}

/** `kept` is what stands of the run; undefined where all of it was rolled back. Returns what could not be stored. */
function closeRun(
  run: Run,
  options: RunOptions,
  end: Observed,
  kept: History | undefined,
  retryable: boolean,
): Problem[] {
  const { host, recorder, history, prepared, window } = run;
  const firstSinceBoot = !hasAppliedSinceBoot(end);
  let undo: UndoPoint | undefined;
  if (kept) {
    rememberOriginals(end, kept.attempts, prepared.draft.managed);
    if (prepared.draft.knowsUnmanaged) forgetRestored(end, prepared.draft.managed);
    setAppliedSinceBoot(end, true);
    setRolledBackDigest(end, undefined);
    // A cage whose own rollback has failed is undone with the rest.
    const undoable = retryable ? history : kept;
    if (undoable.attempts.length > 0 || window) undo = { ...undoable, left: leftTarget(undoable, end), firstSinceBoot };
  } else if (retryable) {
    // `rollback` can then try again.
    undo = { ...history, left: {}, firstSinceBoot: false, unfinished: true };
  }
  // The timer takes a window without an end for an apply that died, and undoes the journal or else the undo point. So a
  // window must go before the journal of a run that was rolled back, and gets its end only once all else is stored.
  const unsaved = window && !kept ? tryToStore(() => host.store.remove(FILES.window)) : [];
  unsaved.push(...recorder.close(end.records, options.repair ? undefined : undo, window !== undefined));
  if (window && kept && unsaved.length === 0) {
    const endsAtUptimeMs = uptimeMs() + window.lengthMs;
    unsaved.push(...tryToStore(() => host.store.write(FILES.window, { ...window, endsAtUptimeMs })));
  }
  if (window && kept && unsaved.length > 0)
    unsaved.push({ code: 'NO_WINDOW', message: 'the apply cannot be confirmed, so the timer rolls it back now' });
  return prepared.draft.operations.length > 0 ? unsaved : [];
}
