/** An apply, from its first write: converge, check the links, and roll back what failed. */
import { yieldToSignals } from '../../base/index.js';
import { converge, type ConvergeResult } from '../../engine/converge/converge.js';
import { WaitBudget } from '../../engine/converge/wait-budget.js';
import { awaitLinks } from '../../engine/converge/wait-for-links.js';
import type { Writer } from '../../engine/converge/write-operation.js';
import { putBackBetweenWaves } from '../../engine/keep-stack.js';
import { tiedUnits } from '../../engine/plan/plan-config.js';
import { toPlan } from '../../engine/plan/plan-report.js';
import { carryOutUndo, type UndoResult } from '../../engine/undo/carry-out-undo.js';
import { forgetRecovered } from '../../engine/undo/lost-units.js';
import { overridden, planUndo, type UndoPlan } from '../../engine/undo/plan-undo.js';
import { wipedUnits } from '../../engine/undo/undo-target.js';
import { withOneUnwritable } from '../../ledger/store/state-files.js';
import { asFinding, operationsOf, ownUnitOf, slotAbout, slotOf, summarise } from '../../model/index.js';
import type { Attempt, Finding, NodeId, Operation, State } from '../../model/index.js';
import { outcomeOf, type Result, resultOf } from '../results.js';
import type { AdmittedApply, RunOptions } from './admitted-apply.js';
import { type KeptStack, putBackAfterApply } from './put-back-after-apply.js';
import { storeOutcome } from './store-outcome.js';

const doneAmong = (attempts: readonly Attempt[]): Operation[] =>
  attempts.filter(({ status }) => status === 'done').map(({ operation }) => operation);

export async function writeAndVerify(run: AdmittedApply, options: RunOptions): Promise<Result> {
  const { site, journalWriter, trail, observedPlan } = run;
  const { planned } = observedPlan;
  const writer: Writer = {
    site,
    journalWriter,
    warnings: [],
    waits: new WaitBudget(options.requireLinkMs, run.window?.lengthMs),
    onProgress: options.onProgress,
  };
  const inherited = journalWriter.attempts.length;
  options.onPlan?.(toPlan(planned));

  const { state, failures, rest, stack: early } = await goForward(run, writer, options);
  const forward = journalWriter.attempts.slice();
  const done = doneAmong(forward.slice(inherited));
  const isTotal = failures.some(({ units }) => units.length === 0) || (failures.length > 0 && !options.keepGoing);
  const slots = new Set(failures.filter(({ confined }) => confined).map(slotAbout));
  const failed = new Set(
    tiedUnits(
      failures.filter(({ confined }) => !confined),
      { operations: operationsOf(forward) },
    ),
  );
  const stands = (unit: NodeId): boolean => !isTotal && !failed.has(unit);
  const isKept = (operation: Operation): boolean => stands(ownUnitOf(operation)) && !slots.has(slotOf(operation));
  const back: UndoResult =
    failures.length === 0
      ? { undone: [], left: [], retryable: false }
      : await carryOutUndo(writer, () =>
          notingOverrides(writer, planUndo(site, trail, state.records, { units: isTotal ? undefined : failed, slots })),
        );

  const end = back.state ?? state;
  forgetRecovered(end, rest, stands);
  // The part that stands has had its wait.
  const stack = isTotal || failures.length === 0 ? early : await putBackAfterApply(run, end, { waitMs: 0 });
  const before = { ...trail.before, stack: stack?.rest };
  const kept = { ...trail, before, attempts: forward.filter(({ operation }) => isKept(operation)) };
  const remarks = [
    ...remarksAfter(planned.findings, isTotal ? undefined : rest.findings, stands),
    ...writer.warnings,
    ...((!isTotal && stack?.findings) || []),
  ];
  const plan = toPlan({ ...planned, findings: remarks });
  const outcome =
    back.left.length > 0
      ? 'rollback-incomplete'
      : isTotal
        ? 'rolled-back'
        : failures.length > 0
          ? 'partial'
          : outcomeOf(plan);
  const result = resultOf(outcome, plan, {
    applied: done.filter((operation) => isKept(operation) || operation.permanent),
    failures: summarise(failures, 'problem'),
    undone: back.undone,
    left: back.left,
    isRepair: trail.run.repair,
  });
  const { retryable } = back;
  const inDoubt = new Set([...failed, ...failures.flatMap(({ units }) => units)]);
  const unsaved = storeOutcome(run, options, {
    end,
    kept: isTotal ? undefined : kept,
    rest,
    failed: inDoubt,
    retryable,
    result,
    forward,
  });
  result.plan.notes = withOneUnwritable([...result.plan.notes, ...unsaved]);
  if (!run.window || isTotal) return result;
  if (unsaved.length === 0) return { ...result, confirmWithinMs: run.window.lengthMs };
  result.plan.problems.push({
    code: 'NO_WINDOW',
    message: 'the apply cannot be confirmed, so the timer rolls it back now',
  });
  return { ...result, outcome: outcome === 'rollback-incomplete' ? outcome : 'partial' };
}

async function goForward(
  run: AdmittedApply,
  writer: Writer,
  options: RunOptions,
): Promise<ConvergeResult & { stack?: KeptStack }> {
  const { site, observedPlan, journalWriter, trail } = run;
  const { state: before, scope, planned } = observedPlan;
  const { signal, force, freshlyDark, requireLinkMs } = options;
  const putBack = (state: State): Promise<KeptStack> =>
    writer.waits.spend((waitMs) => putBackAfterApply(run, state, { waitMs, signal }));
  if (planned.operations.length === 0)
    return { state: before, failures: [], rest: planned, stack: await putBack(before) };
  const converged = await converge(writer, before, {
    target: planned.target,
    scope,
    baseline: before,
    compared: run.compared,
    plannerOptions: { force, freshlyDark },
    onFailure: options.keepGoing ? 'skip-unit' : 'stop',
    announced: new Set(planned.operations.map(slotOf)),
    waves: planned.waves,
    needsLinks: requireLinkMs !== undefined || options.maxDown !== undefined,
    betweenWaves: (state) =>
      putBackBetweenWaves(writer, trail.before, { state, wiped: wipedUnits(trail, state), signal }),
    signal,
  });
  const { state: after, failures } = converged;
  const goesOn = failures.every(({ units }) => options.keepGoing && units.length > 0);
  // It waits for the same links, so the two waits run side by side.
  const puttingBack = goesOn && !signal?.aborted ? putBack(after) : undefined;
  if (requireLinkMs !== undefined && goesOn) {
    const failed = new Set(failures.flatMap(({ units, confined }) => (confined ? [] : units)));
    // The links that an interrupted run has darkened count too.
    const done = doneAmong(journalWriter.attempts);
    const watch = {
      before: trail.before,
      after,
      target: planned.target,
      done,
      signal,
      failed,
    };
    failures.push(...(await writer.waits.spend((timeoutMs) => awaitLinks(site, { ...watch, timeoutMs }))));
  }
  const stack = await puttingBack;
  await yieldToSignals();
  if (signal?.aborted)
    failures.push(asFinding({ code: 'INTERRUPTED', message: `interrupted by ${String(signal.reason)}` }));
  return { ...converged, stack };
}

/** An automatic rollback needs no consent, but says what it overrode. */
function notingOverrides(writer: Writer, undoPlan: UndoPlan): UndoPlan {
  writer.warnings.push(...overridden(undoPlan.planned.findings));
  return undoPlan;
}

/** What the plan said, but what waits or cannot be mended is judged from the end state. */
function remarksAfter(planned: Finding[], found: Finding[] | undefined, stands: (unit: string) => boolean): Finding[] {
  const lasting = planned.filter(({ severity }) => severity === 'problem' || (severity === 'note' && found));
  return [...lasting, ...(found ?? []).filter(({ severity, units }) => severity !== 'problem' && units.every(stands))];
}
