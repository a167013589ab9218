/** The JSON forms of plans and results. Every field here is promised to programs. */
import type { Problem } from '../../base/index.js';
import type { Plan } from '../../engine/plan/plan-report.js';
import { publicOperation } from '../../runs/public-operation.js';
import type { Result } from '../../runs/results.js';

export function problemsJson(problems: readonly Problem[]): object[] {
  return problems.map(({ code, message, place }) => ({ code, message, ...place }));
}

export function planJson({ operations, problems, drift, pending, notes }: Plan): object {
  return {
    operations: operations.map(publicOperation),
    problems: problemsJson(problems),
    drift: problemsJson(drift),
    pending: problemsJson(pending),
    notes: problemsJson(notes),
  };
}

export function resultJson({ plan, applied, failures, undone, left, confirmWithinMs }: Result): object {
  return {
    ...planJson(plan),
    applied: applied.map(publicOperation),
    failures: problemsJson(failures),
    undone: undone.map(publicOperation),
    left,
    ...(confirmWithinMs !== undefined && { confirm_within_seconds: confirmWithinMs / 1000 }),
  };
}
