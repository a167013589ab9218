/** What is remembered of how the last run ended. */
import type { Observed } from '../../model/observed.js';
import { recordOf, setRecord } from '../../model/records.js';

const KEY = 'runs';

export function hasAppliedSinceBoot(state: Observed): boolean {
  return recordOf(state, KEY, 'applied in boot') === state.bootId;
}

export function setAppliedSinceBoot(state: Observed, applied: boolean): void {
  setRecord(state, KEY, 'applied in boot', applied ? state.bootId : undefined);
}

/** The digest of the config that an operator or the timer has rolled back, until a later apply succeeds. */
export function rolledBackDigest(records: Observed['records']): string | undefined {
  return records[KEY]?.['rolled back'] as string | undefined;
}

export function setRolledBackDigest(state: Observed, digest: string | undefined): void {
  setRecord(state, KEY, 'rolled back', digest);
}
