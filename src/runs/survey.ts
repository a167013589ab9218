/** Reads the whole machine, for the commands that only look. */
import { pick } from '../base/index.js';
import { Observation } from '../engine/observe.js';
import { QUICKLY_RESTORABLE, type Scope } from '../engine/scope.js';
import type { Site } from '../ledger/site.js';
import { readStoredState, type StoredState } from '../ledger/stored-state.js';
import { HELD, type State } from '../model/index.js';
import { reconcilers } from '../reconcilers/index.js';
import { forPlanning } from '../stack/foresee/foresee.js';
import { isBare } from '../stack/read/read.js';
import { requireDevices } from './plan.js';

export interface Survey {
  state: State;
  stored: StoredState;
  /** Reads more into `state`. */
  readAlso(this: void, scope: Scope): void;
}

/** By default all that a config can say and that is quick to read. */
export function survey(site: Site, keys: readonly string[] = QUICKLY_RESTORABLE, images?: string[]): Survey {
  const stored = readStoredState(site);
  const seen = Observation.ofAll(site, stored.records, { images, reasons: true });
  seen.read([{ keys }]);
  requireDevices(seen.state);
  return { state: seen.state, stored, readAlso: (scope) => seen.read(scope) };
}

/** With the modules and the stack too. */
export function surveyForSnapshot(site: Site): Omit<Survey, 'readAlso'> {
  const { state, stored } = survey(
    site,
    reconcilers.map(({ key }) => key),
  );
  const stack = site.machine.readStack(state, { ports: Object.keys(state.ports), destroys: true, reachesUppers: true });
  const records = pick(state.records, (key) => key !== HELD);
  return { state: { ...state, records, stack: isBare(stack) ? undefined : forPlanning(stack) }, stored };
}
