/** Destroy nothing in use unasked, and say what would not come back. */
import { listed } from '../../base/wording.js';
import type { Operation } from '../../model/operation.js';
import type { PlanContext } from '../../model/reconciler.js';
import type { Port } from '../../model/state.js';
import { wantOf } from '../../model/target.js';
import { restoresUndoneSplit } from '../../reconcilers/lifecycle.js';
import { lostWithNetdev } from '../../tree/preserve.js';

export function guardRemovals(operation: Operation, context: PlanContext): void {
  const removed = operation.removes?.map(({ id }) => id) ?? [];
  for (const id of removed) {
    const port = context.state.ports[id];
    if (!port) continue;
    const losses = lostWithNetdev(context.state, port, removed).map((loss) => `${port.name} loses ${loss}`);
    if (losses.length > 0) operation.irreversible = [...(operation.irreversible ?? []), ...losses];
    // A network manager is quick to take a port that an outside reload has unsplit into its bridge.
    const uses = usesOf(port, restoresUndoneSplit(context.state, operation));
    if (uses.length === 0 || context.force) continue;
    context.report({
      severity: 'problem',
      code: 'IN_USE',
      name: port.name,
      message: `the ${operation.setting} of ${operation.name} would destroy this netdev, which ${uses.join(' and ')}; free it first, or pass --force`,
      place: operation.place ?? wantOf(context.target, operation.setting, operation.subject)?.place,
      units: operation.units,
    });
  }
}

function usesOf({ usage }: Port, butForMaster: boolean): string[] {
  return [
    usage.master === undefined || butForMaster ? [] : `is a member of ${usage.master}`,
    usage.uppers.length === 0 ? [] : `carries ${listed('upper device', usage.uppers)}`,
    usage.addresses.length === 0 ? [] : `has ${listed('address', usage.addresses)}`,
  ].flat();
}
