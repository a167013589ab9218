/** What a run has written so far, and what is kept of it afterwards so that it can be undone. */
import type { Problem } from '../base/index.js';
import { copyRecords, operationsOf } from '../model/index.js';
import type { Attempt, Operation, Records, State, Target } from '../model/index.js';
import { stackedOnPorts } from '../stack/merge.js';
import { partReached } from '../tree/footprint.js';
import type { RunStamp } from './author.js';
import { withMarksOf } from './follow/follow-records.js';
import { FILES } from './store/state-files.js';
import { DamagedFile, type Store } from './store/store.js';
import { upgradeTrail } from './upgrade.js';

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
  after: Target;
  firstSinceBoot: boolean;
  /** It is no finished apply, but a rollback that failed and can be tried again. */
  unfinished?: boolean;
}

export type ProgressEntry =
  { started: Attempt } | ({ ended: number } & Pick<Attempt, 'status' | 'record' | 'overwritten'>);

/** The same with only the part of its state that its writes, and those still `planned`, can reach. */
export function asStored<Own extends Trail>(trail: Own, planned: readonly Operation[] = []): Own {
  const part = partReached(trail.before, [...operationsOf(trail.attempts), ...planned]);
  return { ...trail, before: { ...part, stacked: stackedOnPorts(part) } };
}

/** Throws `DamagedFile`. */
export function readUndoPoint(store: Store, name: string = FILES.undo): UndoPoint | undefined {
  const point = store.read<UndoPoint>(name);
  return point && upgradeTrail(point);
}

/** With `records` as the run would have saved them, had it lived. Throws `DamagedFile`. */
export function readJournal(store: Store, saved: Records): { journal: Journal; records: Records } | undefined {
  const stored = store.read<Journal>(FILES.journal);
  if (!stored) return undefined;
  const inherited = stored.attempts.length;
  for (const entry of store.readLog<ProgressEntry>(FILES.progress)) {
    if ('started' in entry && entry.started.operation) stored.attempts.push(entry.started);
    else {
      const { ended = -1, ...outcome } = entry as Partial<Extract<ProgressEntry, { ended: number }>>;
      const attempt = stored.attempts[ended];
      if (!attempt) throw new DamagedFile(FILES.progress, `${FILES.progress} does not belong to its journal`);
      Object.assign(attempt, { record: undefined }, outcome);
    }
  }
  const [journal, records] = [upgradeTrail(stored), copyRecords(saved)];
  for (const { operation, record } of journal.attempts.slice(inherited)) {
    if (operation.recordFirst) continue;
    if (record !== undefined) (records[operation.setting] ??= {})[operation.subject] = record;
    else delete records[operation.setting]?.[operation.subject];
  }
  return { journal, records: withMarksOf(journal.before, records) };
}

export function stillRunning({ startedAt, writer = '' }: Journal): Problem {
  return {
    code: 'RUNNING',
    message: `a run that started ${startedAt} is still at work (pid ${parseInt(writer)}), so the ports are changing`,
  };
}
