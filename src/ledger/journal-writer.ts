/** What the engine sees of the ledger: it tells of each write. Once writes have begun, a log that fails stops nothing. */
import type { Attempt, Operation, Records } from '../model/index.js';
import type { ProgressEntry } from './progress-log.js';
import { tryToStore } from './store/state-files.js';
import type { OpenLog } from './store/store.js';

interface Keeper {
  /** Undefined where the run is not recorded. */
  log?: OpenLog;
  isRepair?(operation: Operation): boolean;
  /** Throws where the records, or the attempts so far, cannot be made durable. */
  keep(records: Records, attempts?: readonly Attempt[]): void;
  onLogFailure(error: unknown): void;
}

export class JournalWriter {
  readonly attempts: Attempt[];
  #unlogged: ProgressEntry[] = [];

  constructor(
    readonly keeper: Keeper,
    inherited: readonly Attempt[],
  ) {
    this.attempts = [...inherited];
  }

  /** Throws, and takes no note of it, where the write must be recorded first and cannot be. */
  started(attempt: Attempt, records: Records): void {
    const { recordFirst, permanent, outlastsBoot } = attempt.operation;
    if (this.keeper.isRepair?.(attempt.operation)) attempt.repair = true;
    const keep = (): void => this.keeper.keep(records, [...this.attempts, attempt]);
    if (recordFirst || (this.keeper.log && permanent)) keep();
    // The journal's plan tells of it as well, so a full disk need not stop it, least of all in a rollback.
    else if (this.keeper.log && outlastsBoot) tryToStore(keep);
    this.#unlogged.push({ started: attempt, at: this.attempts.push(attempt) - 1 });
    this.flush();
  }

  /** With `mayWait`, the line goes out with the next one. Call `flush` before anything else takes time. */
  ended(attempt: Attempt, status: Attempt['status'], record: unknown, mayWait = false): void {
    Object.assign(attempt, { status, record });
    this.#unlogged.push({
      ended: this.attempts.lastIndexOf(attempt),
      status,
      record,
      overwritten: attempt.overwritten,
    });
    if (!mayWait) this.flush();
  }

  /** Throws where they cannot be made durable. */
  saveRecords(records: Records): void {
    this.keeper.keep(records);
  }

  flush(): void {
    const entries = this.#unlogged.splice(0);
    try {
      if (entries.length > 0) this.keeper.log?.append(entries);
    } catch (error) {
      this.keeper.log?.close();
      this.keeper.onLogFailure(error);
    }
  }
}
