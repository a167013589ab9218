import type { Demand, Scope } from '../backend/backend.js';
import { includeLostCages } from '../model/lost-cages.js';
import type { Observed, Records } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { ON_DEMAND_GROUPS, PORT_SETTINGS, reconcilers } from '../reconcilers/index.js';
import type { Host } from './host.js';
import { followRecords } from './records/follow-records.js';

/** Reads the kernel, and joins it with those records that still hold. `done` was written since the last reading. */
export function observe(host: Host, scope: Scope, records: Records, done: readonly Operation[] = []): Observed {
  const state = host.backend.observe(scope);
  state.records = followRecords(records, state);
  includeLostCages(state);
  for (const reconciler of reconcilers) {
    if (!reconciler.onDemand && (reconciler.free || scope.settings.includes(reconciler.key)))
      reconciler.review?.(state, done);
  }
  readWholePorts(host, state, scope, done);
  if (scope.onDemand) readOnDemand(host, state, scope.onDemand, done);
  return state;
}

export function readOnDemand(
  { backend }: Host,
  state: Observed,
  demand: Demand,
  done: readonly Operation[] = [],
): void {
  for (const group of ON_DEMAND_GROUPS) {
    const ports = Object.values(state.ports).filter(({ cage }) => demand === 'all' || demand[group]?.includes(cage));
    if (ports.length === 0) continue;
    const members = reconcilers.filter(({ onDemand }) => onDemand === group);
    backend.readPorts?.(
      state,
      ports,
      members.map(({ key }) => key),
    );
    for (const reconciler of members) reconciler.review?.(state, done);
  }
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
