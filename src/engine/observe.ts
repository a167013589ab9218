import type { Scope } from '../backend/backend.js';
import { includeLostCages } from '../model/lost-cages.js';
import type { Observed, Records } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { PORT_SETTINGS, reconcilers } from '../reconcilers/index.js';
import type { Host } from './host.js';
import { followRecords } from './records/follow-records.js';

/** Reads the kernel, and joins it with those records that still hold. `done` was written since the last reading. */
export function observe(host: Host, scope: Scope, records: Records, done: readonly Operation[] = []): Observed {
  const state = host.backend.observe(scope);
  state.records = followRecords(records, state);
  includeLostCages(state);
  for (const reconciler of reconcilers) {
    if (reconciler.free || scope.settings.includes(reconciler.key)) reconciler.review?.(state, done);
  }
  readWholePorts(host, state, scope, done);
  return state;
}

/** Adds to a state that was read with the rest of `scope` all other settings of its `wholePorts`. */
export function readWholePorts(
  { backend }: Host,
  state: Observed,
  scope: Scope,
  done: readonly Operation[] = [],
): void {
  const ports = scope.wholePorts?.flatMap((id) => state.ports[id] ?? []) ?? [];
  if (ports.length === 0) return;
  const unread = PORT_SETTINGS.filter(({ free, key }) => !free && !scope.settings.includes(key));
  backend.readPorts?.(
    state,
    ports,
    unread.map(({ key }) => key),
  );
  for (const reconciler of unread) reconciler.review?.(state, done);
}
