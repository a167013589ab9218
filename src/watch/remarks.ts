/** Logs a condition when it begins, and not again while it lasts. */
import { describeProblem, type Problem } from '../base/index.js';
import type { Log } from '../ledger/site.js';

export interface Remark extends Omit<Problem, 'code'> {
  /** A problem's, or that of a system error such as `ENOSPC`. */
  code: string;
  level: keyof Log;
}

export function asRemarks(level: keyof Log, problems: readonly Problem[]): Remark[] {
  return problems.map((problem) => ({ ...problem, level }));
}

export function logRemarks(log: Log, remarks: readonly Remark[]): void {
  for (const remark of remarks) log[remark.level]({ code: remark.code }, describeProblem(remark));
}

export class StandingRemarks {
  #standing = new Set<string>();

  constructor(readonly log: Log) {}

  /** `remarks` is all that holds now. */
  update(remarks: readonly Remark[]): void {
    const begun = remarks.filter((remark) => !this.#standing.has(describeProblem(remark)));
    logRemarks(this.log, begun);
    this.#standing = new Set(remarks.map(describeProblem));
  }
}
