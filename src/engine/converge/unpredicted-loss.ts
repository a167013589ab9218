/** Notices a split or unsplit that cost more ports than the plan said. */
import type { Finding } from '../../model/finding.js';
import type { Observed } from '../../model/observed.js';
import { describeOperation, type Operation } from '../../model/operation.js';
import { deviceOf } from '../../model/topology.js';
import { listNames } from '../findings.js';
import type { Host } from '../host.js';

/** Ports of the operation's device that should be there by the prediction, and are not. */
export function unpredictedLoss(host: Host, predicted: Observed, operation: Operation): Finding | undefined {
  const device = deviceOf(predicted, operation.subject)?.id;
  const { ports } = host.backend.observe({ settings: [] });
  const gone = Object.values(predicted.ports).filter((port) => {
    const found = ports[port.id];
    return (
      deviceOf(predicted, port.id)?.id === device && (!found || (port.ifindex > 0 && found.ifindex !== port.ifindex))
    );
  });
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
