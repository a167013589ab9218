/** What the engine is asked and what it answers, as plain data. */
import type { Problem } from '../config/desired.js';
import type { Operation } from '../model/operation.js';

export interface PlanOptions {
  /** Allow what destroys something in use, or does not fit. */
  force?: boolean;
  /** Let each cage and device succeed or fail by itself. */
  keepGoing?: boolean;
  /** Return settings that the files no longer name to what they were before portstate changed them. */
  prune?: boolean;
  skipFirmware?: boolean;
}

export interface Plan {
  /** In order. Empty when the plan is refused. */
  operations: Operation[];
  /** Nothing would be written: there are problems, and `keepGoing` is off or cannot help. */
  refused: boolean;
  /** Why it is refused; under `keepGoing`, what is skipped. */
  problems: Problem[];
  /** Differences that apply cannot mend. */
  drift: Problem[];
  /** What only waits for a reboot or a driver reload, once the operations are done. */
  pending: Problem[];
  notes: Problem[];
}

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
}

export function emptyPlan(parts: Partial<Plan> = {}): Plan {
  return { operations: [], refused: false, problems: [], drift: [], pending: [], notes: [], ...parts };
}

export function resultOf(outcome: Outcome, plan: Plan, parts: Partial<Result> = {}): Result {
  return { outcome, plan, applied: [], failures: [], undone: [], left: [], ...parts };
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
