/** Reads the whole machine, for the commands that only look. */
import type { Host } from '../engine/host.js';
import { observe } from '../engine/observe.js';
import { restorableKeys } from '../engine/read-scope.js';
import { readStoredState, type StoredState } from '../engine/records/stored-state.js';
import type { Observed } from '../model/observed.js';
import { reconcilers } from '../reconcilers/index.js';
import { requireDevices } from './plan.js';

export interface Survey {
  state: Observed;
  stored: StoredState;
}

/** Everything that a config can say, for `show` and `export`. `exhaustive` adds the modules and routes that a snapshot needs. */
export function survey(host: Host, { exhaustive = false } = {}): Survey {
  const stored = readStoredState(host, false);
  const settings = exhaustive ? reconcilers.map(({ key }) => key) : restorableKeys();
  const routes = exhaustive ? Object.keys(host.backend.observe({ settings: [] }).ports) : [];
  const state = observe(host, { settings, routes, reasons: true }, stored.records);
  requireDevices(state);
  return { state, stored };
}
