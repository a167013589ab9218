/** When files that were applied and rolled back are tried again. Each try may drop the same links. */
import type { Head } from '../ledger/head.js';
import { lastRunNumber, readRuns } from '../ledger/run-log.js';
import { FILES, quietly } from '../ledger/store/state-files.js';
import type { Store } from '../ledger/store/store.js';
import type { RollbacksByHand, SyncRecord, Tries } from './sync-record.js';

const HOUR_MS = 3_600_000;
/** After the first try, and after the second. */
const PAUSES_MS = [HOUR_MS, 24 * HOUR_MS];

const MOST_DIGESTS = 20;
const UNTIL_CHANGED = 'so they are not tried again until they change';

/** With what the history has gained since the last look. A rollback from before the first sync bars nothing. */
export function rollbacksByHand(store: Store, { byHand }: Pick<SyncRecord, 'byHand'>): RollbacksByHand {
  if (!byHand) return noRollbacks(store);
  const runs = readRuns(store, undefined, { after: byHand.seenRun });
  const more = runs.flatMap(({ command, writes, digests = [] }) =>
    command === 'rollback' && writes > 0 ? digests : [],
  );
  return { digests: [...more, ...byHand.digests].slice(0, MOST_DIGESTS), seenRun: runs[0]?.number ?? byHand.seenRun };
}

/** A rollback that was killed is among those passed over, though it enters the history only later. */
export function noRollbacks(store: Store): RollbacksByHand {
  return { digests: [], seenRun: lastRunNumber(store, quietly(store, () => store.read<Head>(FILES.head))?.open) };
}

/** Why the config of this digest may not be applied now, if it may not. */
export function whyHeld(
  store: Store,
  record: Pick<SyncRecord, 'tries' | 'byHand'>,
  digest: string,
): string | undefined {
  if (rollbacksByHand(store, record).digests.includes(digest))
    return `these files were rolled back by hand, ${UNTIL_CHANGED}`;
  return record.tries?.digest === digest ? whyNotYet(record.tries) : undefined;
}

export function whyNotYet({ failed, lastAt, once }: Tries, nowMs = Date.now()): string | undefined {
  const pauseMs = once ? undefined : PAUSES_MS[failed - 1];
  if (pauseMs === undefined) return `these files have failed before, ${UNTIL_CHANGED}`;
  const sinceMs = nowMs - Date.parse(lastAt);
  // A clock that has gone back would put the next try off for as long.
  if (sinceMs >= pauseMs || sinceMs < -pauseMs) return undefined;
  const next = new Date(Date.parse(lastAt) + pauseMs).toISOString().replace(/\.\d+/, '');
  return `these files have failed before, so their next try is at ${next}`;
}
