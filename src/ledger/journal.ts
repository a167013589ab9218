/** What a run has written so far, and what is kept of it afterwards so that it can be undone. */
import type { Problem } from '../base/problem.js';
import type { Attempt } from '../model/operation.js';
import type { Records, State } from '../model/state.js';
import type { Target } from '../model/target.js';
import type { RunStamp } from './author.js';
import { addMissingMarks } from './follow/follow-records.js';
import { FILES } from './store/state-files.js';
import { DamagedFile, type Store } from './store/store.js';

/** All that a rollback needs. */
export interface Trail {
  startedAt: string;
  /** Its entry in the history of runs. */
  run?: RunStamp;
  /** The config files of the run, by their full paths, and their digest. */
  config?: { files: string[]; digest: string };
  /** The run's `--max-down`, which holds for undoing it too. */
  maxDown?: number;
  before: State;
  attempts: Attempt[];
  /** The undo point that an apply under `--confirm` replaced. Its timer puts that back, however many tries it takes. */
  earlier?: UndoPoint;
}

/** A run that has not ended. Its `attempts` continue in the progress log. */
export interface Journal extends Trail {
  /** The process that runs it, as `identityOf` gives it. */
  writer?: string;
}

/** The last apply that changed something. */
export interface UndoPoint extends Trail {
  /** How it left what it touched, to tell whether someone has changed that since. */
  left: Target;
  firstSinceBoot: boolean;
  /** It is no finished apply, but a rollback that failed and can be tried again. */
  unfinished?: boolean;
}

export type ProgressEntry =
  { started: Attempt } | ({ ended: number } & Pick<Attempt, 'status' | 'record' | 'disturbed' | 'disturbedElsewhere'>);

/** Also brings `records` up to date with the writes of the run, which it did not live to save. */
export function readJournal(store: Store, records: Records): Journal | undefined {
  const journal = store.read<Journal>(FILES.journal);
  if (!journal) return undefined;
  const inherited = journal.attempts.length;
  for (const entry of store.readLog<ProgressEntry>(FILES.progress)) {
    const index = 'started' in entry ? journal.attempts.push(entry.started) - 1 : entry.ended;
    const attempt = journal.attempts[index];
    if (!attempt?.operation) throw new DamagedFile(FILES.progress, `${FILES.progress} does not belong to its journal`);
    if ('ended' in entry)
      Object.assign(attempt, {
        status: entry.status,
        record: entry.record,
        disturbed: entry.disturbed,
        disturbedElsewhere: entry.disturbedElsewhere,
      });
  }
  for (const { operation, record } of journal.attempts.slice(inherited)) {
    if (operation.recordFirst) continue;
    if (record !== undefined) (records[operation.setting] ??= {})[operation.subject] = record;
    else delete records[operation.setting]?.[operation.subject];
  }
  addMissingMarks(records, journal.before);
  return journal;
}

export function stillRunning({ startedAt, writer = '' }: Journal): Problem {
  return {
    code: 'RUNNING',
    message: `a run that started ${startedAt} is still at work (pid ${parseInt(writer)}), so the ports are changing`,
  };
}
