/** From a target and a state to ordered operations. Pure: a dry run, an apply and a rollback all come through here. */
import type { Finding } from '../../model/finding.js';
import type { Operation } from '../../model/operation.js';
import type { PlanContext } from '../../model/reconciler.js';
import type { Port, PortId, State } from '../../model/state.js';
import { filterTarget, type Target } from '../../model/target.js';
import { copyState } from '../../reconcilers/hardware/topology.js';
import { predict, reconcilerFor, STEPS } from '../../reconcilers/index.js';
import { markStack } from '../../stack/foresee/mark.js';
import { preserve } from '../../tree/preserve.js';
import { guardRemovals } from './in-use-guard.js';

export interface PlannerOptions {
  force?: boolean;
  guarded: boolean;
  freshlyDark?: readonly PortId[];
  prunes?: boolean;
}

/** What is written before the run waits for links. */
export interface Wave {
  /** Each is a list of subjects, whose writes all come before those of the next. */
  turns: string[][];
  /** The ports that must be back before the run goes on, as they were before the wave. */
  awaited: Port[];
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

export function planTarget(state: State, wanted: Target, plannerOptions: PlannerOptions): TargetPlan {
  const [operations, findings, target] = [[] as Operation[], [] as Finding[], filterTarget(wanted)];
  let context = planContext(state, target, plannerOptions, findings);
  for (const step of STEPS) {
    for (const operation of step.plan(context)) {
      // Most plans are empty, and need no copy to predict on.
      if (context.state === state) context = planContext(copyState(state), target, plannerOptions, findings);
      if (plannerOptions.guarded) {
        guardRemovals(operation, context);
        markStack(operation, context);
      }
      reconcilerFor(operation.setting).recordIntent?.(context.state, operation);
      advance(context.state, operation);
      operations.push(operation);
    }
  }
  return { operations, findings, target, predicted: context.state };
}

export function planContext(
  state: State,
  target: Target,
  plannerOptions: PlannerOptions,
  findings: Finding[],
): PlanContext {
  return {
    state,
    target,
    force: plannerOptions.force ?? false,
    guarded: plannerOptions.guarded,
    freshlyDark: plannerOptions.freshlyDark ?? [],
    prunes: plannerOptions.prunes,
    report: (finding) => findings.push(finding),
    preserve: (units) => preserve(target, state, units),
  };
}

/** Moves a state past an operation that succeeded. */
export function advance(state: State, operation: Operation): void {
  predict(state, operation);
  reconcilerFor(operation.setting).recordDone?.(state, operation);
}
