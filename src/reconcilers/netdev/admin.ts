import * as z from 'zod/mini';
import { codeOf, messageOf } from '../../base/index.js';
import { drift, effectsOn, inverseOf, type Operation, type Sender, type Stage, type State } from '../../model/index.js';
import { setAdminUp } from '../../rtnetlink/link-settings.js';
import type { Port } from '../hardware/nodes.js';
import { conduitOf } from '../hardware/topology.js';
import type { Change } from '../kit/node-setting.js';
import { fromLinks, type PortInPlan, portSetting } from '../kit/port-setting.js';
import { keepsSplit } from '../split/layout.js';
import { adminCoupling, predictTiedAdmin, userPortsToBeUp } from './conduit.js';
import { adminKey } from './keys.js';
import { awaitsMembership } from './membership.js';
import { ADMIN, type AdminState, isMeantUp, isUp } from './readings.js';

export const admin = portSetting<AdminState, AdminState>({
  key: ADMIN,
  stages: ['down', 'up'],
  retry: retryUntuned,
  comparing: { coupling: adminCoupling },
  neverFlaps: true,
  schema: () => z.enum(['up', 'down']),
  givenBy: adminKey,
  reading: fromLinks((link) => (link.adminUp ? 'up' : 'down')),
  capture: ({ reading }) => reading,
  write: (netlink, value, { port }) => setAdminUp(netlink, port.ifindex, value === 'up'),
  predict(value, { state, port }) {
    predictTiedAdmin(state, port, value);
    return value;
  },
  fresh: () => 'down',
  exported: ({ reading }) => ({ settings: { admin: reading } }),

  change(value, observed, stage) {
    const { state, port, reading, context } = observed;
    if (value === 'down' && port.userPorts && isNeededUp(observed, stage)) return undefined;
    if (value === reading) return undefined;
    if (value === 'up') {
      if (stage === 'down') return undefined;
      const conduit = conduitOf(state, port);
      const opens = conduit && !isUp(conduit) && { notes: [`the conduit ${conduit.name} comes up with it`] };
      if (!awaitsMembership(context.target, port)) return { ...raising(state, port), ...opens };
      const message = `it stays down, since it is not back in its bond, or its bridge and VLANs`;
      return observed.report(drift('HELD_DOWN', message));
    }
    // A subport of the old layout may have the id of one of the new. The last stage also lowers what a bond raised.
    const cage = state.cages[port.cage];
    return cage && keepsSplit(context.target, cage) ? { to: value, effects: effectsOn([port], 'shuts') } : undefined;
  },
});

export function raising(state: State, port: Port): Change<AdminState> {
  const conduit = conduitOf(state, port);
  return { to: 'up', effects: conduit ? effectsOn([conduit], 'raises') : [] };
}

/** A file may shut a conduit with the user ports that it does not name. A rollback may shut none that it did not raise. */
function isNeededUp(observed: PortInPlan<AdminState>, stage: Stage): boolean {
  const { state, port, context, restoring } = observed;
  const needing = userPortsToBeUp(state, context.target, port).filter(
    ({ id }) => restoring || isMeantUp(context.target, id),
  );
  const names = needing.map(({ name }) => name).join(', ');
  if (needing.length > 0 && stage === 'down') {
    if (restoring) observed.report(drift('CONDUIT_NEEDED', `it stays up, since it is the conduit of ${names}`));
    else observed.refuse('CONDUIT_NEEDED', `it is the conduit of ${names}, so it cannot be down while they are up`);
  }
  return needing.length > 0;
}

/** A driver may take a value, such as a ring too large for its memory, and then be unable to open the port with it. */
async function retryUntuned(refused: Operation, error: unknown, sender: Sender): Promise<void> {
  const { done, isExpendable, send, fail } = sender;
  const tuned = done.filter(
    (each) => each.subject === refused.subject && each.from !== undefined && isExpendable(each),
  );
  if (refused.to !== 'up' || tuned.length === 0) throw error;
  // Each by itself first, so that the others can stay.
  const suspects = [...(tuned.length > 1 ? tuned.map((operation) => [operation]) : []), tuned];
  for (const taken of suspects) {
    for (const operation of taken.toReversed()) await send(inverseOf(operation));
    try {
      await send(refused);
    } catch (again) {
      if (taken === tuned) throw again;
      for (const operation of taken) await send(operation);
      continue;
    }
    for (const operation of taken)
      fail(operation, `was taken back, since the port would not come up with it: ${messageOf(error)}`);
    return;
  }
}

const REFUSED_WHILE_DOWN = ['ENODEV', 'EBUSY', 'ENETDOWN'];

/**
 * For a write that some drivers take only while the port is up. A port that was not up, and is not meant to be, is raised
 * only to put back what it had.
 */
export async function retryWhileUp(refused: Operation, error: unknown, sender: Sender): Promise<void> {
  const { state, start, target, send } = sender;
  const [port, earlier] = [state.ports[refused.subject], start.ports[refused.subject]];
  if (!REFUSED_WHILE_DOWN.includes(codeOf(error) ?? '') || !port || isUp(port)) throw error;
  const meantUp = isMeantUp(target, port.id);
  if (!meantUp && !refused.restoring && !(earlier?.ifindex === port.ifindex && isUp(earlier)))
    throw new Error(`${messageOf(error)}; the driver may take it only with "admin: up"`);
  const staysUp = meantUp && !awaitsMembership(target, port);
  await send(admin.operation(state, port.id, { ...raising(state, port), restoring: !meantUp }));
  try {
    await send(refused);
  } finally {
    if (!staysUp) await send(admin.operation(state, port.id, { to: 'down', restoring: !meantUp }));
  }
}
