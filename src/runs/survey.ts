/** Reads the whole machine, for the commands that only look. */
import type { Scope } from '../backend/backend.js';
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

interface SurveyOptions {
  exhaustive?: boolean;
  onDemand?: boolean;
  beside?: Scope;
}

/**
 * Everything that a config can say, for `show` and `export`, but for what is read on demand, which `onDemand` adds.
 * `exhaustive` adds that too, with the modules and the stack that a snapshot needs. `beside` is read as well.
 */
export function survey(host: Host, { exhaustive = false, onDemand = false, beside }: SurveyOptions = {}): Survey {
  const stored = readStoredState(host, false);
  const settings = exhaustive ? reconcilers.map(({ key }) => key) : restorableKeys();
  const demand = exhaustive || onDemand ? 'all' : undefined;
  const scope = { ...beside, settings: [...new Set([...settings, ...(beside?.settings ?? [])])] };
  const state = observe(host, { ...scope, reasons: true, onDemand: demand }, stored.records);
  if (exhaustive) {
    const risk = { ports: Object.keys(state.ports), destroys: true, reachesUppers: true };
    const stack = host.backend.readStack(state, risk);
    if (!isBare(stack)) state.stack = forPlanning(stack);
  }
  requireDevices(state);
  return { state, stored };
}
