import { messageOf, type Problem } from '../base/index.js';
import { type Attempt, copyRecords, type Operation, type Records, sameRecords } from '../model/index.js';
import { withoutIdleMarks } from './follow/follow-records.js';
import { asStored, type Journal, type ProgressEntry, type UndoPoint } from './journal.js';
import type { Site } from './site.js';
import { identityOf } from './store/process-identity.js';
import { FILES, tryToStore } from './store/state-files.js';

interface Closing {
  undo?: UndoPoint;
  mustUndo?: boolean;
  log?: () => void;
}

/** Keeps a run's progress in the state folder. Once writes have begun, a failure to keep it stops nothing. */
export class JournalWriter {
  readonly attempts: Attempt[];
  #saved: Records | undefined;
  #journaling = false;
  #unlogged: ProgressEntry[] = [];

  constructor(
    readonly site: Site,
    /** As they are on disk; undefined where the disk may be behind. */
    saved: Records | undefined,
    inherited: Attempt[] = [],
  ) {
    this.attempts = [...inherited];
    this.#saved = saved;
  }

  /** Throws where the journal cannot be made durable. */
  open(journal: Omit<Journal, 'attempts'>, records: Records, planned: readonly Operation[]): void {
    const { store } = this.site;
    this.saveRecords(records);
    const write = (): void =>
      store.write(
        FILES.journal,
        asStored({ ...journal, writer: identityOf(process.pid), attempts: this.attempts }, planned),
      );
    // The log of an interrupted run may go only once the new journal holds its attempts. Met twice, they do no harm.
    if (this.attempts.length > 0) write();
    store.remove(FILES.progress);
    if (this.attempts.length === 0) write();
    this.#journaling = true;
  }

  started(attempt: Attempt): void {
    this.attempts.push(attempt);
    this.#unlogged.push({ started: attempt });
    this.flush();
  }

  /** With `mayWait`, the line goes out with the next one. Call `flush` before anything else takes time. */
  ended(attempt: Attempt, status: Attempt['status'], record: unknown, mayWait = false): void {
    attempt.status = status;
    attempt.record = record;
    this.#unlogged.push({
      ended: this.attempts.lastIndexOf(attempt),
      status,
      record,
      overwritten: attempt.overwritten,
    });
    if (!mayWait) this.flush();
  }

  /** Throws where they cannot be made durable. */
  saveRecords(all: Records): void {
    const records = withoutIdleMarks(all);
    if (this.#saved && sameRecords(records, this.#saved)) return;
    this.site.store.write(FILES.records, records);
    this.#saved = copyRecords(records);
  }

  /**
   * Ends the run. Returns what could not be stored. With `mustUndo`, the journal stays unless the undo point was stored.
   * `log` enters the run in the history while the journal is still there, so that no kill leaves it in neither.
   */
  close(records: Records, { undo, mustUndo, log }: Closing = {}): Problem[] {
    const { store } = this.site;
    const unsaved = [
      ...tryToStore(() => this.saveRecords(records)),
      ...tryToStore(() => {
        if (!undo) return;
        // An older undo point must not outlive a failure to write the new one.
        store.remove(FILES.undo);
        store.write(FILES.undo, asStored(undo));
      }),
    ];
    if (unsaved.length === 0) log?.();
    if (mustUndo && unsaved.length > 0) return unsaved;
    return [...unsaved, ...[FILES.journal, FILES.progress].flatMap((name) => tryToStore(() => store.remove(name)))];
  }

  flush(): void {
    const entries = this.#unlogged.splice(0);
    try {
      if (this.#journaling && entries.length > 0) this.site.store.append(FILES.progress, entries);
    } catch (error) {
      this.#journaling = false;
      this.site.log.warn({}, `the journal can no longer be written: ${messageOf(error)}`);
    }
  }
}
