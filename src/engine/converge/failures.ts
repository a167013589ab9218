/** What has gone wrong in a run so far, and how much of the rest that stops. */
import type { Code } from '../../base/codes.js';
import { type Finding, isProblem, problem, slotAbout } from '../../model/finding.js';
import { describeOperation, type Operation, slotOf } from '../../model/operation.js';
import type { State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { yieldsToRaising } from '../plan/link-comes-up.js';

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
