/** The one writer of runs. Every command that changes a port begins and ends its run here, with the lock held. */
import { codeOf, identityOf, messageOf, type Problem, Refusal } from '../base/index.js';
import { type Attempt, copyRecords, type Operation, operationsOf, type Records, sameRecords } from '../model/index.js';
import type { Author, RunStamp } from './author.js';
import { isOpen } from './confirm-window.js';
import { withoutIdleMarks } from './follow/follow-records.js';
import { afterEvent, type Head, lastAfter, type LastRun, phaseOf, type RunEvent } from './head.js';
import { JournalWriter } from './journal-writer.js';
import { logNameOf } from './progress-log.js';
import { endingOf, keepUndoPoint, logRun, type RunEnding, stampRun, trimHistory } from './run-log.js';
import type { Site } from './site.js';
import { FILES, tryToStore } from './store/state-files.js';
import type { OpenLog } from './store/store.js';
import { readStoredState, type StoredState } from './stored-state.js';
import { asStored, type Journal, type PointRef, type Trail, type UndoPoint, withPlanned, writeKeyOf } from './trail.js';
import { OLD_FILES } from './upgrade.js';
import { asWriter, type LockOptions } from './writer-lock.js';

/** A run that is about to write. */
export interface Start {
  /** Its stamp names it in the history. Its attempts are those of the runs that it continues. */
  trail: Trail & { run: RunStamp };
  planned: readonly Operation[];
  records: Records;
  isRepair?(this: void, operation: Operation): boolean;
  /** What was recovered of the runs that have died. */
  recovered?: Trail;
  /** It writes even if it cannot be recorded. */
  anyway?: boolean;
}

export interface Ending {
  records: Records;
  entry: RunEnding;
  /** What undoes the run itself, and what there is still to undo of the one that it rolled back. */
  point?: UndoPoint;
  rest?: UndoPoint;
}

type Beginning =
  Omit<Extract<RunEvent, { type: 'started' }>, 'open'> | Omit<Extract<RunEvent, { type: 'undoing' }>, 'open'>;

interface Run {
  journal: Journal & { run: RunStamp };
  previous: Head;
  recovered?: Trail;
  /** Absent where the run's beginning could not be stored. */
  log?: OpenLog;
  mayUseReserve: boolean;
}

/** Each file takes whole blocks. */
const SLACK_BYTES = 32 * 1024;

export class Ledger {
  readonly stored: StoredState;
  #head: Head;
  /** As they are on disk; undefined where the disk may be behind. */
  #savedRecords: Records | undefined;
  #run: Run | undefined;

  /** `unusable` says why the state folder cannot be written, where that is known. */
  constructor(
    readonly site: Site,
    readonly unusable?: Problem,
    remembered?: Head,
  ) {
    this.stored = readStoredState(site, true, remembered);
    this.#head = this.stored.head;
    this.#savedRecords = this.#head.open ? undefined : this.stored.records;
  }

  stamp(fields: Omit<RunStamp, 'number' | 'time'>): RunStamp {
    return stampRun(this.site.store, fields, this.#head.open);
  }

  /**
   * Secures room for the run's end and for its rollback, and stores its journal. Where that fails it throws, having changed
   * nothing, unless the run goes on `anyway`: then it says why.
   */
  begin(event: Beginning, start: Start): { journalWriter: JournalWriter; unsaved: Problem[] } {
    const [{ store, log: logger }, { trail, isRepair }, previous] = [this.site, start, this.#head];
    const planned = start.planned.map((operation): Attempt => ({
      operation,
      status: 'planned',
      repair: isRepair?.(operation) || undefined,
    }));
    const journal = { ...trail, attempts: [...trail.attempts], planned, writer: identityOf(process.pid) };
    const next = this.#after({ ...event, open: asStored(journal) });
    const isRollback = event.type === 'undoing';
    const [unsaved] = tryToStore(() => {
      if (!isRollback)
        store.reserve(4 * bytesOf(next.open) + 3 * bytesOf(withoutIdleMarks(start.records)) + SLACK_BYTES);
      this.#withRoom(isRollback, () => {
        this.#saveRecords(start.records);
        this.#logDead(previous, start.recovered);
        if (event.type === 'started' && event.window) store.write(FILES.timer, { id: event.window.id });
        this.#commit(next);
      });
    });
    if (unsaved && !start.anyway) throw new Refusal(unsaved.code, unsaved.message);
    if (unsaved && previous.window) tryToStore(() => store.remove(FILES.timer));
    this.#head = next;
    const run: Run = { journal, previous, recovered: start.recovered, mayUseReserve: isRollback || !unsaved };
    this.#run = run;
    const onLogFailure = (error: unknown): void =>
      logger.warn({}, `the journal can no longer be written: ${messageOf(error)}`);
    if (!unsaved) {
      tryToStore(() => store.remove(FILES.unstored));
      run.log = store.openLog(FILES.progress, { run: logNameOf(journal) });
    }
    const keep = (records: Records, attempts?: readonly Attempt[]): void =>
      this.#withRoom(run.mayUseReserve, () => {
        if (attempts && !unsaved)
          this.#commit(this.#after({ type: 'progressed', open: asStored({ ...journal, attempts: [...attempts] }) }));
        this.#saveRecords(records);
      });
    return {
      journalWriter: new JournalWriter({ log: run.log, isRepair, keep, onLogFailure }, trail.attempts),
      unsaved: unsaved ? [unsaved] : [],
    };
  }

  /** For a run that has not written. Returns what could not be stored. */
  cancel(): Problem[] {
    return this.#close(({ previous }) => this.#commit(this.#after({ type: 'cancelled', head: previous })));
  }

  /**
   * Ends the run, and returns what could not be stored. Then it stays as one that was interrupted, so it can still be undone.
   * `eventFor` is given the names under which the ending's undo points are kept.
   */
  end(
    { records, entry, point, rest }: Ending,
    eventFor: (kept: { point?: PointRef; rest?: PointRef }) => RunEvent,
  ): Problem[] {
    const [{ store }, stamp] = [this.site, this.#run?.journal.run];
    if (!stamp) throw new Error('no run has begun');
    return this.#close(({ log, previous, recovered }) => {
      this.#saveRecords(records);
      if (!log) this.#logDead(previous, recovered);
      const own = point && keepUndoPoint(store, stamp, point, stamp.repair ? 'spare' : 'own');
      const kept = { point: own, rest: rest && (rest === point ? own : keepUndoPoint(store, stamp, rest, 'spare')) };
      logRun(store, stamp, { ...entry, undoable: point !== undefined && !stamp.repair });
      this.#commit(this.#after(eventFor(kept)), { ...stamp, ...entry });
    });
  }

  /**
   * For a run that writes to no port. With a stamp it is in the history, and with only an author it can end a failure.
   * Returns what could not be stored.
   */
  pass(
    run: RunStamp | Author | undefined,
    entry: RunEnding,
    { records, event }: { records?: Records; event?: RunEvent } = {},
  ): Problem[] {
    const { store, machine } = this.site;
    return tryToStore(() =>
      this.#withRoom(event?.type === 'expired', () => {
        if (records) this.#saveRecords(records);
        const next = event ? this.#after(event) : this.#head;
        if (this.#head.open && !next.open) this.#logDead(this.#head);
        if (run && 'number' in run) logRun(store, run, entry);
        // The head stays as it is under an open window, whose timer may be that of an older release.
        if (!event && isOpen(next.window, machine.bootId)) return;
        if (this.#commit(next, run && { time: new Date().toISOString(), ...run, ...entry })) this.#tidy();
      }),
    );
  }

  /** Makes the unconfirmed apply stay. Returns what could not be stored. */
  confirm(): Problem[] {
    return tryToStore(() => this.#withRoom(true, () => this.#commit(this.#after({ type: 'confirmed' }))));
  }

  /** Stores what was only concluded when the head was read, such as that a sync has confirmed its apply. */
  settle(): Problem[] {
    return this.stored.isAhead ? tryToStore(() => this.#withRoom(true, () => this.#commit(this.#head))) : [];
  }

  #after(event: RunEvent): Head {
    return afterEvent(this.#head, phaseOf(this.#head, this.site.machine.bootId, this.#run !== undefined), event);
  }

  /** The one write by which an event happens. Returns whether there was any news. */
  #commit(next: Head, ended?: LastRun): boolean {
    const { store } = this.site;
    const head = { ...next, last: ended ? lastAfter(next.last, ended) : next.last };
    if (!this.#run && !this.stored.isAhead && KEYS.every((key) => head[key] === this.#head[key])) return false;
    store.write(FILES.head, head);
    this.#head = head;
    for (const name of [OLD_FILES.journal, OLD_FILES.window, OLD_FILES.failure]) tryToStore(() => store.remove(name));
    return true;
  }

  #close(store: (run: Run) => void): Problem[] {
    const run = this.#run;
    if (!run) return [];
    run.log?.close();
    const unsaved = tryToStore(() => this.#withRoom(run.mayUseReserve, () => store(run)));
    this.#run = undefined;
    if (unsaved.length === 0) this.#tidy();
    else this.#markUnstored();
    return unsaved;
  }

  /** An empty file needs no room. */
  #markUnstored(): void {
    const mark = this.site.store.openLog(FILES.unstored, {});
    tryToStore(() => mark.append([]));
    mark.close();
  }

  /** Nothing depends on this, and it removes nothing that the head refers to. */
  #tidy(): void {
    const [{ store, machine }, { open, undo, window }] = [this.site, this.#head];
    const needed = [undo, window?.point].filter((ref) => typeof ref === 'string');
    tryToStore(() => {
      if (!open) for (const name of [FILES.progress, FILES.unstored]) store.remove(name);
      if (!needed.includes(OLD_FILES.undo)) store.remove(OLD_FILES.undo);
      trimHistory(store, machine.bootId, needed);
    });
  }

  /** On a full disk it tries again in the room that was set aside for this, and then sets aside what is left. */
  #withRoom(mayUseReserve: boolean, change: () => void): void {
    const { store } = this.site;
    try {
      change();
    } catch (error) {
      const bytes = mayUseReserve && ['ENOSPC', 'EDQUOT'].includes(codeOf(error) ?? '') ? store.releaseReserve() : 0;
      if (bytes === 0) throw error;
      try {
        change();
      } finally {
        for (let rest = bytes; rest >= 4096 && tryToStore(() => store.reserve(rest)).length > 0;)
          rest = Math.floor(rest * 0.75);
      }
    }
  }

  #saveRecords(all: Records): void {
    const records = withoutIdleMarks(all);
    if (this.#savedRecords && sameRecords(records, this.#savedRecords)) return;
    this.site.store.write(FILES.records, records);
    this.#savedRecords = copyRecords(records);
  }

  /** A run that died goes into the history before its journal goes, with the writes that only recovery has found. */
  #logDead({ open }: Head, recovered?: Trail): void {
    if (!open?.run) return;
    const found = new Set(operationsOf(recovered?.attempts ?? []).map(writeKeyOf));
    const attempts = withPlanned(open).attempts.flatMap((attempt): Attempt | [] =>
      attempt.status !== 'planned'
        ? attempt
        : found.has(writeKeyOf(attempt.operation))
          ? { ...attempt, status: 'started' }
          : [],
    );
    logRun(this.site.store, open.run, endingOf({ ...open, attempts }, 'interrupted'));
  }
}

const KEYS = ['open', 'killed', 'undo', 'window', 'last'] as const;

const bytesOf = (content: unknown): number => JSON.stringify(content).length;

/** Runs `work` as the only writer. */
export function withLedger<Outcome>(
  site: Site,
  purpose: string,
  options: LockOptions,
  work: (ledger: Ledger) => Outcome | Promise<Outcome>,
): Promise<Outcome> {
  return asWriter(site, purpose, options, (unusable) => work(new Ledger(site, unusable)));
}
