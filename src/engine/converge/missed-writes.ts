/** Says why an operation is still to do after a run has read the kernel back. */
import type { JournalWriter } from '../../ledger/journal-writer.js';
import type { Attempt } from '../../model/attempt.js';
import { type Operation, slotOf } from '../../model/operation.js';
import { recordOf } from '../../model/records.js';
import type { State } from '../../model/state.js';
import type { Failures } from './failures.js';
import type { SideEffects } from './side-effects.js';

/** How often a run goes over a netdev whose writes disturb each other. */
export const MAX_PASSES = 3;

export class MissedWrites {
  readonly #firstAttempt: number;

  constructor(
    readonly journalWriter: JournalWriter,
    readonly sideEffects: SideEffects,
    readonly failures: Failures,
  ) {
    this.#firstAttempt = journalWriter.attempts.length;
  }

  /** The writes to the operation's slot since this object was made. */
  sentTo(operation: Operation): Attempt[] {
    const slot = slotOf(operation);
    return this.journalWriter.attempts.slice(this.#firstAttempt).filter((each) => slotOf(each.operation) === slot);
  }

  /** Adds its failure, unless the write has had one already. */
  judge(operation: Operation, state: State): void {
    const sent = this.sentTo(operation);
    const isDisturbed = this.sideEffects.isDisturbed(operation);
    const unmoved = isDisturbed ? undefined : sent.findLast((each) => each.operation.fromText === operation.fromText);
    const attempt = unmoved ?? sent.at(-1);
    // A rollback lists by itself what it never got to.
    if (attempt ? attempt.status === 'failed' : this.failures.policy === 'carry-on') return;
    if (unmoved) this.journalWriter.ended(unmoved, 'failed', recordOf(state, operation.setting, operation.subject));
    const cause = isDisturbed
      ? `after ${MAX_PASSES} passes, the port's other writes still change it to`
      : attempt
        ? 'the kernel accepted the write, but reads back'
        : 'it changed meanwhile, and now reads';
    const what = `did not take: ${cause} ${operation.fromText}`;
    this.failures.addWrite(attempt?.operation ?? operation, 'NOT_VERIFIED', what);
  }
}
