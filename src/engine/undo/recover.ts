/** What the runs that died have written, by their journals and by what the machine shows. */
import { followTrail } from '../../ledger/follow/follow-trail.js';
import { inBoot, type Trail } from '../../ledger/trail.js';
import { type Attempt, type NodeId, nodesHit, type Operation, operationsOf, slotOf } from '../../model/index.js';
import { isOfNetdev, isSameNetdev, netdevAt, netdevsAt } from '../../tree/netdevs.js';
import type { Observation } from '../observe.js';
import { planTarget } from '../plan/plan-target.js';
import { scopeOfSlots } from '../scope.js';
import { joinTrails } from './join-undo-points.js';

/** One trail for them all, under the present ids. Undefined where a reboot has undone all of it. */
export function recoverTrail(seen: Observation, died: readonly Trail[]): Trail | undefined {
  const trails = died
    .flatMap((trail) => inBoot(trail, seen.state.bootId) ?? [])
    .map((trail) => withSent(followTrail(trail, seen.state), seen));
  return trails.length > 0
    ? trails.reduce((earlier, later) => ({ ...joinTrails(earlier, later), run: earlier.run, config: earlier.config }))
    : undefined;
}

/** A write that the log does not tell of counts as sent if what it would change is no longer as it was. */
function withSent(trail: Trail, seen: Observation): Trail {
  const [{ before, attempts }, { state }] = [trail, seen];
  const unlogged = operationsOf(attempts.filter(({ status }) => status === 'planned'));
  if (unlogged.length === 0) return trail;
  seen.read(
    scopeOfSlots(
      state,
      unlogged.filter(({ from }) => from !== undefined),
    ),
  );
  const shows = (operation: Operation): boolean => {
    const { setting, subject, from } = operation;
    const destroyed = netdevsAt(before, nodesHit(operation, 'destroys'));
    if (destroyed.some(({ id }) => !isSameNetdev(before, state, id))) return true;
    // What was to be written to a new netdev goes with the write that made it.
    if (from === undefined || (isOfNetdev(setting) && !isSameNetdev(before, state, subject))) return false;
    const back = planTarget(
      state,
      { [setting]: { [subject]: { value: from, restoring: true } } },
      { guarded: false, force: true },
    );
    return back.operations.some((each) => slotOf(each) === slotOf(operation));
  };
  // A write that was to follow a reload starts from the default, so without that reload it would seem to show.
  const notRemade = new Set<NodeId>();
  const settled = attempts.flatMap((attempt): Attempt | [] => {
    const { status, operation } = attempt;
    if (status !== 'planned') return attempt;
    if (!notRemade.has(operation.subject) && shows(operation))
      return { ...attempt, status: 'started', ifindex: netdevAt(before, operation.subject)?.ifindex };
    const created = nodesHit(operation, 'creates');
    if (created.length > 0) for (const id of [operation.subject, ...created]) notRemade.add(id);
    return [];
  });
  return { ...trail, attempts: settled };
}
