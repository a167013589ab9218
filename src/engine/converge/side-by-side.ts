/** The writes under one root follow each other, and roots go side by side. */
import { groupBy } from '../../base/index.js';
import type { Operation, State } from '../../model/index.js';
import { kinds, reconcilerFor } from '../../reconcilers/index.js';
import { rootOf } from '../../tree/tree.js';

const SIDE_BY_SIDE = 4;

/** Gives each batch of operations to `send`. A batch that is under way, a flash above all, is waited for even when another has thrown. */
export async function sideBySide(
  state: State,
  operations: Operation[],
  send: (batch: Operation[]) => Promise<void>,
): Promise<void> {
  const batches = groupBy(operations, ({ setting, subject }) => {
    const root = rootOf(state, subject);
    const worksAlone = kinds.some((kind) => kind.worksAlone && root in state[kind.name]);
    return reconcilerFor(setting).traits?.sideBySide ? subject : worksAlone && root;
  });
  if (batches.size === 1) return send(operations);
  const { default: PQueue } = await import('p-queue');
  const queue = new PQueue({ concurrency: SIDE_BY_SIDE });
  const results = await Promise.allSettled([...batches.values()].map((batch) => queue.add(() => send(batch))));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
}
