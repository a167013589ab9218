/** Says in the plan what each operation costs the things that stand on its ports. Pure. */
import { listed } from '../../base/index.js';
import { type Cost, does, type NodeId, nodesHit, type Operation, type PlanContext } from '../../model/index.js';
import { keepsLayout, shapesLayout } from '../../tree/layout.js';
import { unitOf } from '../../tree/tree.js';
import { describeItems } from '../losses.js';
import { foresee } from './foresee.js';

const HIDDEN = 'some network namespaces cannot be searched from here, so an upper device in one would go unnoticed';

/** Whether the port is left down, smaller or gone, and does not just pass through that. */
function lasts(operation: Operation, { state, target }: PlanContext): boolean {
  const destroyed = nodesHit(operation, 'destroys');
  if (destroyed.length === 0) return does(operation, 'shuts', 'strips');
  const isReshaped = (id: NodeId): boolean => !keepsLayout(state, target, unitOf(state, id));
  return shapesLayout(operation.setting) && !operation.permanent && destroyed.some(isReshaped);
}

/** Returns what is built on the netdevs that it destroys, and cannot be seen from those. */
export function markStack(operation: Operation, context: PlanContext): { name: string; uses: string[] }[] {
  const { stack } = context.state;
  if (!stack) return [];
  const { restorable, noUndo, shrunk, foreignUppers } = foresee(stack, context.state, [operation]);
  const [destroys, mayBounce] = [does(operation, 'destroys'), does(operation, 'may-bounce')];
  const lost = describeItems(noUndo, 'loses');
  const forGood = lasts(operation, context) ? describeItems(restorable, 'loses') : undefined;
  const notes = [
    shrunk,
    forGood ?? describeItems(restorable, 'gets back').map((text) => `afterwards, ${text}`),
    mayBounce ? lost.map((loss) => `if it is bounced, ${loss}`) : [],
    destroys && stack.namespacesHidden ? HIDDEN : [],
  ].flat();
  if (notes.length > 0) operation.notes = [...(operation.notes ?? []), ...notes];
  operation.costs = [
    ...(operation.costs ?? []),
    ...(mayBounce ? [] : lost).map((text): Cost => ({ text, undo: 'impossible' })),
    ...((destroys && forGood) || []).map((text): Cost => ({ text, undo: 'possible' })),
  ];
  return [...new Set(foreignUppers.map(({ on }) => on))].map((name) => {
    const uppers = foreignUppers.flatMap(({ on, text }) => (on === name ? text : []));
    return { name, uses: [`carries ${listed('upper device', uppers)}`] };
  });
}
