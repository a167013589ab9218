/** Prints a plan or a result, as text or JSON, and gives the exit code. */
import type { Plan } from '../../engine/plan/plan-report.js';
import { isUnwritable } from '../../ledger/store/state-files.js';
import { outcomeOf, type Result } from '../../runs/results.js';
import { EXIT, EXIT_FOR } from '../kit/exit-codes.js';
import type { Session } from '../kit/session.js';
import { wrap } from '../text/layout.js';
import { count } from '../text/problems.js';
import { planJson, resultJson } from './json.js';
import { totalOf } from './plan-summary.js';
import { operationLines, planLines } from './plan-text.js';
import { failuresAsPlanned, resultLines } from './result-text.js';

function printRefusal(session: Session, { problems, drift, notes }: Plan): void {
  session.printProblems(problems);
  session.printNotes(drift.filter(({ code }) => code === 'PORTS_LOST'));
  session.printNotes(notes.filter(({ code }) => code === 'INTERRUPTED_RUN' || code === 'RELOAD_FAILED'));
  const verdict = `Refused: ${count(problems.length, 'problem')}. Nothing was changed.`;
  session.printError(wrap(verdict, session.errorStyle.width));
}

export function planExitCode(plan: Plan, detectDrift = false): number {
  if (plan.refused) return EXIT.refused;
  if (plan.problems.length > 0) return EXIT.partial;
  return detectDrift && plan.operations.length + plan.drift.length > 0 ? EXIT.drift : EXIT.ok;
}

function printPlan(session: Session, plan: Plan): void {
  if (session.json) return session.printJson(outcomeOf(plan), planJson(plan));
  if (plan.refused) return printRefusal(session, plan);
  session.printProblems(plan.problems);
  session.print(planLines(plan, session.style));
}

export function reportPlan(session: Session, plan: Plan, detectDrift = false): number {
  printPlan(session, plan);
  return planExitCode(plan, detectDrift);
}

/** Shows what is about to be written. */
export function announce(session: Session, { operations }: Plan): void {
  session.terminal?.countWrites(operations.length);
  if (session.json || operations.length === 0) return;
  const total = wrap(session.style.strong(`Plan: ${totalOf(operations)}.`), session.style.width);
  session.print([...operationLines(operations, session.style), '', ...total, '']);
}

/** `fields` are added to the JSON. */
export async function reportResult(session: Session, result: Result, fields: object = {}): Promise<number> {
  await session.finishLog();
  session.hasReportedUnwritable = result.plan.notes.some(isUnwritable);
  if (session.json) session.printJson(result.outcome, { ...resultJson(result), ...fields });
  else if (result.outcome === 'refused') printRefusal(session, result.plan);
  else {
    session.printProblems([...result.plan.problems, ...failuresAsPlanned(result)]);
    session.print(resultLines(result, session.style));
  }
  return EXIT_FOR[result.outcome];
}
