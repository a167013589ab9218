/** When files that were applied and rolled back are tried again. Each try may drop the same links. */
import { readRuns } from '../engine/records/run-log.js';
import type { Store } from '../store/store.js';
import type { Tries } from './sync-record.js';

const HOUR_MS = 3_600_000;
/** After the first try, and after the second. */
const PAUSES_MS = [HOUR_MS, 24 * HOUR_MS];

/** With what the history says of rollbacks by hand since the last look. */
export function withRollbacksByHand(store: Store, tries: Tries): Tries {
  const runs = readRuns(store, {}, { after: tries.seenRun });
  const byHand = runs.some(
    ({ command, commit, writes }) => command === 'rollback' && commit !== undefined && writes > 0,
  );
  return { ...tries, ...(byHand && { byHand }), seenRun: runs[0]?.number ?? tries.seenRun };
}

/** Undefined where they may be applied now. */
export function whyHeld({ failed, lastAt, once, byHand }: Tries, nowMs = Date.now()): string | undefined {
  const untilChanged = 'so they are not tried again until they change';
  if (byHand) return `these files were rolled back by hand, ${untilChanged}`;
  if (failed === 0) return undefined;
  const pauseMs = once ? undefined : PAUSES_MS[failed - 1];
  if (pauseMs === undefined) return `these files have failed before, ${untilChanged}`;
  const sinceMs = nowMs - Date.parse(lastAt);
  // A clock that has gone back would put the next try off for as long.
  if (sinceMs >= pauseMs || sinceMs < -pauseMs) return undefined;
  const next = new Date(Date.parse(lastAt) + pauseMs).toISOString().replace(/\.\d+/, '');
  return `these files have failed before, so their next try is at ${next}`;
}
