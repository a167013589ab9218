/** From a target and a state to ordered operations. Pure: a dry run, an apply and a rollback all come through here. */
import { filterTarget, STAGES } from '../../model/index.js';
import type {
  Draft,
  Finding,
  Netdev,
  NodeId,
  Operation,
  PlanContext,
  Report,
  State,
  Target,
} from '../../model/index.js';
import { reconcilerFor, reconcilers } from '../../reconcilers/index.js';
import { predict } from '../../tree/predict.js';
import { preserve } from '../../tree/preserve.js';
import { draftOf } from '../../tree/tree.js';
import { guardOperation } from './in-use-guard.js';

export interface PlannerOptions {
  force?: boolean;
  guarded: boolean;
  freshlyDark?: readonly NodeId[];
  prunes?: boolean;
}

/** What is written before the run waits for links. */
export interface Wave {
  /** Each is a list of subjects, whose writes all come before those of the next. */
  turns: string[][];
  /** The netdevs that must be back before the run goes on, as they were before the wave. */
  awaited: Netdev[];
}

export interface TargetPlan {
  operations: Operation[];
  findings: Finding[];
  /** The target, with what the operations would wipe added so that it is put back. */
  target: Target;
  predicted: State;
  /** Absent where everything goes in one turn, and nothing is waited for. */
  waves?: Wave[];
}

export type Step = (context: PlanContext) => Operation[];

export const STEPS: readonly Step[] = STAGES.flatMap((stage) => reconcilers.flatMap(({ steps }) => steps[stage] ?? []));

export function planTarget(state: State, wanted: Target, plannerOptions: PlannerOptions): TargetPlan {
  const [operations, findings, target] = [[] as Operation[], [] as Finding[], filterTarget(wanted)];
  let context = planContext(state, target, plannerOptions, findings);
  let predicted: Draft | undefined;
  for (const step of STEPS) {
    for (const operation of step(context)) {
      // Most plans are empty, and need no copy to predict on.
      if (!predicted) context = planContext((predicted = draftOf(state)), target, plannerOptions, findings);
      if (plannerOptions.guarded) guardOperation(operation, context);
      reconcilerFor(operation.setting).record?.intent?.(predicted, operation);
      advance(predicted, operation);
      operations.push(operation);
    }
  }
  return { operations, findings, target, predicted: context.state };
}

/** Steps add to `target` and take from it through the context, so it must be the caller's own. */
export function planContext(state: State, target: Target, options: PlannerOptions, findings: Finding[]): PlanContext {
  const { force = false, guarded, freshlyDark = [], prunes } = options;
  const report: Report = (finding) => {
    findings.push(finding);
    return [];
  };
  return {
    ...{ state, target, force, guarded, freshlyDark, prunes, report },
    reporter: (about) => (finding) => report({ ...finding, ...about }),
    preserve: (units) => preserve(target, state, units),
    postpone: ({ setting, subject }) => delete target[setting]?.[subject],
  };
}

/** Moves a state past an operation that succeeded. */
export function advance(state: Draft, operation: Operation): void {
  predict(state, operation);
  reconcilerFor(operation.setting).record?.done?.(state, operation);
}
