/** What the history keeps of a run's options and of its result. */
import { describeProblem } from '../base/index.js';
import type { PlanOptions } from '../engine/plan/plan-report.js';
import { hasSucceeded } from '../ledger/head.js';
import type { RunEnding } from '../ledger/run-log.js';
import type { State } from '../model/index.js';
import type { Result } from './results.js';

export function flagsOf({ force, keepGoing, prune, skipFirmware, only = [] }: PlanOptions): string[] | undefined {
  const given = { '--force': force, '--keep-going': keepGoing, '--prune': prune, '--skip-firmware': skipFirmware };
  const flags = Object.entries(given).flatMap(([flag, isGiven]) => (isGiven ? flag : []));
  flags.push(...only.slice(0, 5).map((key) => `--only ${key.slice(0, 100)}`));
  return flags.length > 0 ? flags : undefined;
}

/** Why a run did not do all that it should, in sentences. */
export function messagesOf({ plan, failures, left }: Result): string[] {
  return [...[...failures, ...plan.problems, ...plan.drift].map(describeProblem), ...left];
}

/** The history lists a run with its first message, which is the failure where there is one. */
export function withCause(result: Result, cause: string | undefined): string[] {
  const [said, why] = [messagesOf(result), cause === undefined ? [] : [cause]];
  return hasSucceeded(result) ? [...why, ...said] : [...said, ...why];
}

export function entryOf(result: Result, { bootId }: Pick<State, 'bootId'>): RunEnding {
  return { bootId, outcome: result.outcome, messages: messagesOf(result) };
}
