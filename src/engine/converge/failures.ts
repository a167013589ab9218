/** What has gone wrong in a run so far, and how much of the rest that stops. */
import type { Code } from '../../base/index.js';
import type { JournalWriter } from '../../ledger/journal-writer.js';
import { describeOperation, isProblem, problem, recordOf, slotAbout, slotOf } from '../../model/index.js';
import type { Attempt, Finding, Operation, State, Target } from '../../model/index.js';
import { yieldsToRaising } from '../plan/link-comes-up.js';
import type { SideEffects } from './side-effects.js';

/** What a failure stops: everything, its own units, or nothing. */
export type FailurePolicy = 'stop' | 'skip-unit' | 'carry-on';

export class Failures {
  readonly list: Finding[] = [];
  readonly #units = new Set<string>();
  readonly #slots = new Set<string>();
  #halted = false;

  constructor(
    readonly policy: FailurePolicy,
    readonly start: State,
    readonly target: Target,
  ) {}

  add(failure: Finding): void {
    const { about, units } = failure;
    if (about?.subject !== undefined && this.confines(about.setting, units)) {
      this.#slots.add(slotAbout(failure));
      this.list.push({ ...failure, confined: true });
    } else {
      for (const unit of units) this.#units.add(unit);
      this.list.push(failure);
    }
  }

  /** `what` follows the operation's description. */
  addWrite(operation: Operation, code: Code, what: string): void {
    const { setting, subject, units } = operation;
    const place = operation.place ?? this.target[setting]?.[subject]?.place;
    const message = `${describeOperation(operation)} ${what}`;
    this.add(problem(code, message, { place, units, ofWrite: true, about: { setting, subject } }));
  }

  /** Those among the findings whose subjects have had their turn, and have not failed already. */
  addProblems(findings: Finding[], isDue: (subject: string) => boolean = () => true): void {
    const isNew = (each: Finding): boolean =>
      isDue(each.about?.subject ?? each.units[0] ?? '') && !this.skips({ ...each, ...each.about });
    for (const each of findings.filter(isProblem).filter(isNew)) this.add(each);
  }

  /** Stops the run whatever the policy. */
  halt(failure: Finding): void {
    this.list.push(failure);
    this.#halted = true;
  }

  /** A tuning key never keeps a netdev down. */
  confines(setting: string, units: string[]): boolean {
    return this.policy === 'skip-unit' && units.some((unit) => yieldsToRaising(this.start, this.target, setting, unit));
  }

  stopsAll(): boolean {
    return this.policy === 'stop' ? this.list.length > 0 : this.#halted;
  }

  skips({ units, setting, subject }: { units: string[]; setting?: string; subject?: string }): boolean {
    if (this.policy !== 'skip-unit') return false;
    if (setting !== undefined && subject !== undefined && this.#slots.has(slotOf({ setting, subject }))) return true;
    return units.some((unit) => this.#units.has(unit));
  }
}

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
