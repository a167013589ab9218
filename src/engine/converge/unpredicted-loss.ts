/** Notices a split or unsplit that cost more ports than the plan said. */
import type { Site } from '../../ledger/site.js';
import type { Finding } from '../../model/finding.js';
import { describeOperation, type Operation } from '../../model/operation.js';
import type { Port, State } from '../../model/state.js';
import { deviceOf, portsOf } from '../../reconcilers/hardware/topology.js';
import { listNames } from '../findings.js';

/** Ports of the operation's device that should be there by the prediction, and are not. */
export function unpredictedLoss(site: Site, predicted: State, operation: Operation): Finding | undefined {
  const device = deviceOf(predicted, operation.subject)?.id;
  if (device !== undefined && wentAsPredicted(site, predicted, operation, device)) return undefined;
  const { ports } = site.machine.observe({ settings: [] });
  const gone = portsOfDevice(predicted, device).filter((port) => isGone(port, ports[port.id]?.ifindex));
  if (gone.length === 0) return undefined;
  const lost = gone.filter(({ ifindex }) => ifindex > 0);
  const names = listNames((lost.length > 0 ? lost : gone).map(({ name }) => name));
  for (const { id } of gone) delete predicted.ports[id];
  return {
    severity: 'problem',
    code: lost.length > 0 ? 'UNPREDICTED_LOSS' : 'NOT_VERIFIED',
    message: `${describeOperation(operation)} ${
      lost.length > 0 ? `also removed ${names}, which was not predicted` : `did not take: ${names} did not appear`
    }`,
    units: [...new Set([...operation.units, ...gone.map(({ cage }) => cage)])],
  };
}

/** Looks only at the ports that the operation should have made, and at those that did come or go. */
function wentAsPredicted({ machine }: Site, predicted: State, { units }: Operation, device: string): boolean {
  const now = machine.portsNow(device);
  const made = units.flatMap((id) => predicted.cages[id] ?? []).flatMap((cage) => portsOf(predicted, cage));
  const others = now.changed
    ? [...now.changed].flatMap((id) => predicted.ports[id] ?? [])
    : portsOfDevice(predicted, device);
  return ![...made, ...others].some((port) => isGone(port, now.ifindexOf(port.id)));
}

function portsOfDevice(state: State, device: string | undefined): Port[] {
  return Object.values(state.ports).filter(({ id }) => deviceOf(state, id)?.id === device);
}

/** A port that is only predicted has no ifindex yet, so any netdev will do for it. */
function isGone(port: Port, ifindexNow: number | undefined): boolean {
  return ifindexNow === undefined || (port.ifindex > 0 && ifindexNow !== port.ifindex);
}
