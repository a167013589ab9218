/** What must be looked after when a write replaces netdevs. */
import type { Observed } from '../../model/observed.js';
import { describeOperation, type Operation } from '../../model/operation.js';
import { deviceOf, isKernelName } from '../../model/topology.js';
import type { Finding } from '../../reconcilers/kit/contract.js';
import { listNames } from '../findings.js';
import type { Host } from '../host.js';

const RENAME_WAIT = { tries: 100, pauseMs: 50 };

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

/**
 * Gives udev up to five seconds to rename the new netdevs of cages whose earlier ones it had renamed.
 * Older kernels cannot rename a link once it is up.
 */
export async function awaitRenames({ backend }: Host, earlier: Observed[]): Promise<void> {
  if (!backend.renamesNetdevs()) return;
  const ports = earlier.flatMap((state) => Object.values(state.ports));
  const known = new Set(ports.map(({ ifindex }) => ifindex));
  const renamed = new Set(ports.filter(({ name }) => !isKernelName(name)).map(({ cage }) => cage));
  for (const cage of earlier.flatMap((state) => Object.values(state.cages))) {
    if (cage.removedBy !== undefined && renamed.has(cage.removedBy)) renamed.add(cage.id);
  }
  for (let tries = 0; tries < RENAME_WAIT.tries; tries++) {
    const now = Object.values(backend.observe({ settings: [] }).ports);
    if (!now.some((port) => !known.has(port.ifindex) && isKernelName(port.name) && renamed.has(port.cage))) return;
    await backend.pause(RENAME_WAIT.pauseMs);
  }
}
