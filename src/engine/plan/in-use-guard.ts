/** Destroy nothing in use unasked, and say what would not come back. */
import { type Cost, guard, nodesHit, type Operation, type PlanContext, wantOf } from '../../model/index.js';
import { markStack } from '../../stack/foresee/mark.js';
import { roleAt } from '../../tree/netdevs.js';
import { unknowableSettings } from '../../tree/preserve.js';
import { nameOfNode } from '../../tree/tree.js';

export function guardOperation(operation: Operation, context: PlanContext): void {
  const { state, target, force } = context;
  const destroyed = nodesHit(operation, 'destroys').flatMap((id) => {
    const role = roleAt(state, id);
    if (!role) return [];
    const [name, { uses, costs }] = [nameOfNode(state, id), role.netdev.stakes(state, role.node, operation)];
    const unknown = unknowableSettings(state, id).map((key): Cost => ({
      text: `${name} loses its ${key} setting, which cannot be read now`,
      undo: 'unknown',
    }));
    operation.costs = [...(operation.costs ?? []), ...unknown, ...costs];
    return { name, uses };
  });
  for (const { name, uses } of [...destroyed, ...markStack(operation, context)]) {
    if (uses.length === 0 || force) continue;
    const harm = `the ${operation.setting} of ${operation.name} would destroy this netdev, which ${uses.join(' and ')}`;
    const place = operation.place ?? wantOf(target, operation.setting, operation.subject)?.place;
    context.report(guard('IN_USE', harm, 'free it first, or pass --force', { name, place, units: operation.units }));
  }
}
