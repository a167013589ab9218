/** Reads the whole machine, for the commands that only look. */
import { observe } from '../engine/observe.js';
import { restorableKeys } from '../engine/read-scope.js';
import type { Site } from '../ledger/site.js';
import { readStoredState, type StoredState } from '../ledger/stored-state.js';
import type { Scope } from '../machine/machine.js';
import type { State } from '../model/state.js';
import { reconcilers } from '../reconcilers/index.js';
import { forPlanning } from '../stack/foresee/foresee.js';
import { isBare } from '../stack/read/read.js';
import { requireDevices } from './plan.js';

export interface Survey {
  state: State;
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
export function survey(site: Site, { exhaustive = false, onDemand = false, beside }: SurveyOptions = {}): Survey {
  const stored = readStoredState(site, false);
  const settings = exhaustive ? reconcilers.map(({ key }) => key) : restorableKeys();
  const demand = exhaustive || onDemand ? 'all' : undefined;
  const scope = { ...beside, settings: [...new Set([...settings, ...(beside?.settings ?? [])])] };
  const state = observe(site, { ...scope, reasons: true, onDemand: demand }, stored.records);
  if (exhaustive) {
    const risk = { ports: Object.keys(state.ports), destroys: true, reachesUppers: true };
    const stack = site.machine.readStack(state, risk);
    if (!isBare(stack)) state.stack = forPlanning(stack);
  }
  requireDevices(state);
  return { state, stored };
}
