/** How a run ended, as plain data. */
import type { Problem } from '../base/index.js';
import { emptyPlan, type Plan } from '../engine/plan/plan-report.js';
import { withOneUnwritable } from '../ledger/store/state-files.js';
import type { Operation } from '../model/index.js';

export type Outcome =
  'unchanged' | 'changed' | 'pending' | 'partial' | 'refused' | 'rolled-back' | 'rollback-incomplete';

export interface Result {
  outcome: Outcome;
  /** What was planned. Its `drift`, `pending` and `notes` are those of the end state. */
  plan: Plan;
  /** Operations that were done and still stand. */
  applied: Operation[];
  /** What went wrong after the first write. */
  failures: Problem[];
  /** The writes of the rollback. */
  undone: Operation[];
  /** What a rollback could not put back. */
  left: string[];
  /** The change is rolled back unless it is confirmed within this time. */
  confirmWithinMs?: number;
  /** It only mended drift. */
  isRepair?: boolean;
}

export function resultOf(outcome: Outcome, plan: Plan, parts: Partial<Result> = {}): Result {
  const notes = withOneUnwritable(plan.notes);
  return { outcome, plan: { ...plan, notes }, applied: [], failures: [], undone: [], left: [], ...parts };
}

export function refusal(...problems: Problem[]): Result {
  return resultOf('refused', emptyPlan({ refused: true, problems }));
}

/** The outcome of a plan whose every operation succeeds. */
export function outcomeOf(plan: Plan): Outcome {
  if (plan.refused) return 'refused';
  if (plan.problems.length > 0 || plan.drift.length > 0) return 'partial';
  if (plan.pending.length > 0) return 'pending';
  return plan.operations.length > 0 ? 'changed' : 'unchanged';
}
