/** The two refusals that another order of writes can get around. Both have to do with whether the port is up. */
import { codeOf, messageOf } from '../../base/refusal.js';
import type { Failures } from '../../engine/converge/failures.js';
import { inverseOf, type Operation } from '../../model/operation.js';
import type { State } from '../../model/state.js';
import { reconcilerFor } from '../index.js';
import { detourThroughUp, raises } from '../lifecycle.js';

const REFUSED_WHILE_DOWN = ['ENODEV', 'EBUSY', 'ENETDOWN'];

export interface Sender {
  /** It follows each write. */
  state: State;
  done: readonly Operation[];
  failures: Failures;
  send(this: void, operation: Operation): Promise<void>;
}

export function sendWithRetries(operation: Operation, sender: Sender): Promise<void> {
  const retry = raises(operation) ? retryUntuned : retryWhileUp;
  return sender.send(operation).catch((error: unknown) => retry(operation, error, sender));
}

async function retryWhileUp(operation: Operation, error: unknown, { state, failures, send }: Sender): Promise<void> {
  if (!reconcilerFor(operation.setting).mayNeedPortUp || !REFUSED_WHILE_DOWN.includes(codeOf(error) ?? '')) throw error;
  const detour = detourThroughUp(state, failures.target, operation, failures.start);
  if (detour === 'not allowed') throw new Error(`${messageOf(error)}; the driver may take it only with "admin: up"`);
  if (!detour) throw error;
  await send(detour.up());
  try {
    await send(operation);
  } finally {
    if (detour.down) await send(detour.down());
  }
}

/** A driver may take a value, such as a ring too large for its memory, and then be unable to open the port with it. */
async function retryUntuned(raising: Operation, error: unknown, { done, failures, send }: Sender): Promise<void> {
  const tuned = done.filter(
    ({ setting, subject, units, from }) =>
      subject === raising.subject && from !== undefined && failures.confines(setting, units),
  );
  if (tuned.length === 0) throw error;
  // Each by itself first, so that the others can stay.
  const suspects = [...(tuned.length > 1 ? tuned.map((operation) => [operation]) : []), tuned];
  for (const taken of suspects) {
    for (const operation of taken.toReversed()) await send(inverseOf(operation));
    try {
      await send(raising);
    } catch (again) {
      if (taken === tuned) throw again;
      for (const operation of taken) await send(operation);
      continue;
    }
    const what = `was taken back, since the port would not come up with it: ${messageOf(error)}`;
    for (const operation of taken) failures.addWrite(operation, 'WRITE_FAILED', what);
    return;
  }
}
