/** Says in the plan what each operation costs the things that stand on its ports. Pure. */
import { listed } from '../../base/wording.js';
import type { Operation } from '../../model/operation.js';
import type { PlanContext } from '../../model/reconciler.js';
import { wantOf } from '../../model/target.js';
import { keepsLayout } from '../../reconcilers/lifecycle.js';
import { describeItems } from '../losses.js';
import { endsIpv6, foresee } from './foresee.js';

const HIDDEN = 'some network namespaces cannot be searched from here, so an upper device in one would go unnoticed';

/** Whether the port is left down, smaller or gone, and does not just pass through that. */
function lasts(operation: Operation, { state, target }: PlanContext): boolean {
  const { shuts, flaps, removes, takes } = operation;
  if (!removes) return (shuts === true && !flaps) || endsIpv6(operation);
  const cages = removes.flatMap(({ id }) => state.cages[state.ports[id]?.cage ?? ''] ?? []);
  return takes !== undefined && cages.some((cage) => !keepsLayout(target, cage));
}

export function markStack(operation: Operation, context: PlanContext): void {
  const { stack } = context.state;
  if (!stack) return;
  const { restorable, noUndo, shrunk, foreignUppers } = foresee(stack, context.state, [operation]);
  const lost = describeItems(noUndo, 'loses');
  const forGood = lasts(operation, context) ? describeItems(restorable, 'loses') : undefined;
  if (operation.removes && forGood?.length) operation.destroys = forGood;
  const notes = [
    shrunk,
    forGood ?? describeItems(restorable, 'gets back').map((text) => `afterwards, ${text}`),
    operation.mayBounce ? lost.map((loss) => `if it is bounced, ${loss}`) : [],
    operation.removes?.length && stack.namespacesHidden ? HIDDEN : [],
  ].flat();
  if (notes.length > 0) operation.notes = [...(operation.notes ?? []), ...notes];
  if (lost.length > 0 && !operation.mayBounce) operation.irreversible = [...(operation.irreversible ?? []), ...lost];
  if (context.force) return;
  for (const name of new Set(foreignUppers.map(({ on }) => on))) {
    const uppers = foreignUppers.flatMap(({ on, text }) => (on === name ? text : []));
    context.report({
      severity: 'problem',
      code: 'IN_USE',
      name,
      message: `the ${operation.setting} of ${operation.name} would destroy this netdev, which carries ${listed('upper device', uppers)}; free it first, or pass --force`,
      place: operation.place ?? wantOf(context.target, operation.setting, operation.subject)?.place,
      units: operation.units,
    });
  }
}
