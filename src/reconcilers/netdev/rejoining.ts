/** Whether the driver would let a port that is destroyed and made again back into its bond or bridge. */
import { compareNatural } from '../../base/natural-order.js';
import { listed } from '../../base/wording.js';
import type { State } from '../../model/state.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port, PortId } from '../hardware/nodes.js';
import { deviceOf } from '../hardware/topology.js';

/** `removed` are the ports that are destroyed together. */
export function whyCannotRejoin(state: State, port: Port, removed: readonly PortId[]): string | undefined {
  const since = quirksOfPort(state, port).joinsStackedMasterSince;
  if (since === undefined || compareNatural(state.kernelRelease, since) >= 0) return undefined;
  const master = state.stacked.find(({ name }) => name === port.usage.master);
  if (!master?.uppers || !['bond', 'bridge'].includes(master.kind)) return undefined;
  const isBelowMaster = ({ usage }: Port): boolean =>
    usage.master === master.name ||
    state.stacked.some(({ name, uppers }) => name === usage.master && uppers?.includes(master.name));
  // A bridge takes more ports for as long as the switch has one in it.
  const keepsItOpen = (other: Port): boolean =>
    !removed.includes(other.id) && deviceOf(state, other.id) === deviceOf(state, port.id) && isBelowMaster(other);
  if (master.kind === 'bridge' && Object.values(state.ports).some(keepsItOpen)) return undefined;
  return `before Linux ${since} the driver lets no port join a ${master.kind} that has ${listed('upper device', master.uppers)}`;
}
