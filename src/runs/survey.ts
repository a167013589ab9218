/** Reads the whole machine, for the commands that only look. */
import type { Host } from '../engine/host.js';
import { observe } from '../engine/observe.js';
import { restorableKeys } from '../engine/read-scope.js';
import { readStoredState, type StoredState } from '../engine/records/stored-state.js';
import type { Observed } from '../model/observed.js';
import { reconcilers } from '../reconcilers/index.js';
import { forPlanning } from '../stack/foresee.js';
import { isBare } from '../stack/read.js';
import { requireDevices } from './plan.js';

export interface Survey {
  state: Observed;
  stored: StoredState;
}

/**
 * Everything that a config can say, for `show` and `export`, but for what is read on demand, which `onDemand` adds.
 * `exhaustive` adds that too, with the modules and the stack that a snapshot needs.
 */
export function survey(host: Host, { exhaustive = false, onDemand = false } = {}): Survey {
  const stored = readStoredState(host, false);
  const settings = exhaustive ? reconcilers.map(({ key }) => key) : restorableKeys();
  const demand = exhaustive || onDemand ? 'all' : undefined;
  const state = observe(host, { settings, reasons: true, onDemand: demand }, stored.records);
  if (exhaustive) {
    const risk = { ports: Object.keys(state.ports), destroys: true, reachesUppers: true };
    const stack = host.backend.readStack(state, risk);
    if (!isBare(stack)) state.stack = forPlanning(stack);
  }
  requireDevices(state);
  return { state, stored };
}
