import { codeOf, messageOf } from '../../base/refusal.js';
import type { Operation } from '../../model/operation.js';
import type { Sender } from '../../model/reconciler.js';
import { isMeantUp, isUp } from './admin-state.js';
import { admin, raising } from './admin.js';
import { awaitsMembership } from './membership.js';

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
