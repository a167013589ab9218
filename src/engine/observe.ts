import type { Scope } from '../backend/backend.js';
import type { Observed, Records } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { copyRecords } from '../model/records.js';
import { reconcilers } from '../reconcilers/index.js';
import type { Host } from './host.js';

/** Reads the kernel, and joins it with those records that still hold. `done` was written since the last reading. */
export function observe(host: Host, scope: Scope, records: Records, done: readonly Operation[] = []): Observed {
  const state = host.backend.observe(scope);
  state.records = copyRecords(records);
  for (const reconciler of reconcilers) {
    if (reconciler.free || scope.settings.includes(reconciler.key)) reconciler.review?.(state, done);
  }
  return state;
}
