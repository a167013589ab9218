/** What is remembered of how the last run ended. */
import { type Draft, recordOf, RUNS, setRecord, type State } from '../model/index.js';

export function hasAppliedSinceBoot(state: State): boolean {
  return recordOf(state, RUNS, 'applied in boot') === state.bootId;
}

export function setAppliedSinceBoot(state: Draft, applied: boolean): void {
  setRecord(state, RUNS, 'applied in boot', applied ? state.bootId : undefined);
}

/** Whether an operator or the timer has rolled this config back, and no later apply has succeeded. */
export function isRolledBack(records: State['records'], digest: string): boolean {
  return [records[RUNS]?.['rolled back']].flat().includes(digest);
}

/** One is stored by itself, as format 1 has it. */
export function setRolledBackDigests(state: Draft, digests: string[]): void {
  setRecord(state, RUNS, 'rolled back', digests.length > 1 ? digests : digests[0]);
}

/** The host name that the ports were last configured for. */
export function appliedHostName(state: State): string | undefined {
  return recordOf(state, RUNS, 'host');
}

export function setAppliedHostName(state: Draft, name: string): void {
  setRecord(state, RUNS, 'host', name);
}

/** The digest of the config that was last applied without a problem. */
export function appliedDigest(records: State['records']): string | undefined {
  return records[RUNS]?.applied as string | undefined;
}

export function setAppliedDigest(state: Draft, digest: string | undefined): void {
  setRecord(state, RUNS, 'applied', digest);
}
