/** A line before each write and one after it. The log is not synced, and a full disk may cut it short. Pure. */
import { type Attempt, copyRecords, type Records } from '../model/index.js';
import { withMarksOf } from './follow/follow-records.js';
import type { Journal } from './trail.js';

export type ProgressEntry =
  /** The first line. Formats 1 and 2 lack it. */
  | { run: string }
  | { started: Attempt; at?: number }
  | ({ ended: number } & Pick<Attempt, 'status' | 'record' | 'overwritten'>);

/** What tells this run's log from one that an earlier run has left. */
export const logNameOf = ({ run, writer }: Journal): string => `${run?.number} ${run?.time} ${writer}`;

/** The journal with as much as its log tells. Doing this twice adds nothing. */
export function withProgress(journal: Journal, entries: readonly ProgressEntry[]): Journal {
  const [[first], attempts] = [entries, [...journal.attempts]];
  const isOwn = first && 'run' in first ? first.run === logNameOf(journal) : !journal.planned;
  for (const entry of isOwn ? entries : []) {
    if ('started' in entry) attempts[entry.at ?? attempts.length] = entry.started;
    if (!('ended' in entry)) continue;
    const { ended, ...outcome } = entry;
    const attempt = attempts[ended];
    if (attempt) attempts[ended] = { ...attempt, record: undefined, ...outcome };
  }
  return { ...journal, attempts };
}

/** The records as the run would have saved them, had it lived. */
export function recordsAfter({ before, attempts, run }: Journal, saved: Records): Records {
  const records = copyRecords(saved);
  for (const { operation, record } of attempts.slice(run?.inherited)) {
    if (operation.recordFirst) continue;
    if (record !== undefined) (records[operation.setting] ??= {})[operation.subject] = record;
    else delete records[operation.setting]?.[operation.subject];
  }
  return withMarksOf(before, records);
}
