/** Notices a write that cost more netdevs than the plan said. */
import { listNames } from '../../base/index.js';
import type { Site } from '../../ledger/site.js';
import { describeOperation, edit, problem } from '../../model/index.js';
import type { Draft, Finding, Netdev, NodeId, Operation, State } from '../../model/index.js';
import { netdevAt, netdevsAt, netdevsUnder, roleAt } from '../../tree/netdevs.js';
import { rootOf } from '../../tree/tree.js';

/** The netdevs under the operation's root that should be there by the prediction, and are not. They leave the prediction. */
export function unpredictedLoss(site: Site, predicted: Draft, operation: Operation): Finding | undefined {
  const root = rootOf(predicted, operation.subject);
  if (wentAsPredicted(site, predicted, operation, root)) return undefined;
  const now = site.machine.observe();
  const gone = netdevsUnder(predicted, root).filter((netdev) => isGone(netdev, netdevAt(now, netdev.id)?.ifindex));
  if (gone.length === 0) return undefined;
  const lost = gone.filter(({ ifindex }) => ifindex > 0);
  const names = listNames((lost.length > 0 ? lost : gone).map(({ name }) => name));
  for (const role of gone.flatMap(({ id }) => roleAt(predicted, id) ?? []))
    delete edit(predicted, predicted[role.kind])[role.node.id];
  const [{ setting, subject }, write] = [operation, describeOperation(operation)];
  const units = [...new Set([...operation.units, ...gone.map(({ unit }) => unit)])];
  const more = { units, about: { setting, subject }, ofWrite: true };
  return lost.length > 0
    ? problem('UNPREDICTED_LOSS', `${write} also removed ${names}, which was not predicted`, more)
    : problem('NOT_VERIFIED', `${write} did not take: ${names} did not appear`, more);
}

/** Looks only at the netdevs that the operation should have made, and at those that did come or go. */
function wentAsPredicted({ machine }: Site, predicted: State, { units }: Operation, root: NodeId): boolean {
  const now = machine.netdevsNow(root);
  const made = units.flatMap((id) => netdevsUnder(predicted, id));
  const others = now.changed ? netdevsAt(predicted, now.changed) : netdevsUnder(predicted, root);
  return ![...made, ...others].some((netdev) => isGone(netdev, now.ifindexOf(netdev.id)));
}

/** One that is only predicted has no ifindex yet, so any will do for it. */
function isGone({ ifindex }: Netdev, ifindexNow: number | undefined): boolean {
  return ifindexNow === undefined || (ifindex > 0 && ifindexNow !== ifindex);
}
