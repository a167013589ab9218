import type { Draft, Operation } from '../model/index.js';
import { reconcilerFor, reconcilers } from '../reconcilers/index.js';

/** Does to a state what the operation does to the kernel. The planner and the simulator both rely on this. */
export function predict(state: Draft, operation: Operation): void {
  for (const recreated of reconcilerFor(operation.setting).predict(state, operation) ?? []) {
    for (const reconciler of reconcilers) if (reconciler.kind === recreated.kind) reconciler.reset?.(state, recreated);
  }
}
