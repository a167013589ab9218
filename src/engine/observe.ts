import { followRecords } from '../ledger/follow/follow-records.js';
import type { Site } from '../ledger/site.js';
import type { Demand, Scope } from '../machine/machine.js';
import type { Operation } from '../model/operation.js';
import type { Records, State } from '../model/state.js';
import { includeLostCages } from '../reconcilers/hardware/lost-cages.js';
import { ON_DEMAND_GROUPS, PORT_SETTINGS, reconcilers } from '../reconcilers/index.js';

/** Reads the kernel, and joins it with those records that still hold. `done` was written since the last reading. */
export function observe(site: Site, scope: Scope, records: Records, done: readonly Operation[] = []): State {
  const state = site.machine.observe(scope);
  state.records = followRecords(records, state);
  includeLostCages(state);
  for (const reconciler of reconcilers) {
    if (!reconciler.onDemand && (reconciler.free || scope.settings.includes(reconciler.key)))
      reconciler.review?.(state, done);
  }
  readWholePorts(site, state, scope, done);
  if (scope.onDemand) readOnDemand(site, state, scope.onDemand, done);
  return state;
}

export function readOnDemand({ machine }: Site, state: State, demand: Demand, done: readonly Operation[] = []): void {
  for (const group of ON_DEMAND_GROUPS) {
    const ports = Object.values(state.ports).filter(({ cage }) => demand === 'all' || demand[group]?.includes(cage));
    if (ports.length === 0) continue;
    const members = reconcilers.filter(({ onDemand }) => onDemand === group);
    machine.readPorts?.(
      state,
      ports,
      members.map(({ key }) => key),
    );
    for (const reconciler of members) reconciler.review?.(state, done);
  }
}

/** Adds to a state that was read with the rest of `scope` all other settings of its `wholePorts`. */
export function readWholePorts({ machine }: Site, state: State, scope: Scope, done: readonly Operation[] = []): void {
  const ports = scope.wholePorts?.flatMap((id) => state.ports[id] ?? []) ?? [];
  if (ports.length === 0) return;
  const unread = PORT_SETTINGS.filter(({ free, key }) => !free && !scope.settings.includes(key));
  machine.readPorts?.(
    state,
    ports,
    unread.map(({ key }) => key),
  );
  for (const reconciler of unread) reconciler.review?.(state, done);
}
