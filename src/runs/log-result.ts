/** Enters a run that has ended in the history. */
import { describeProblem, messageOf } from '../base/index.js';
import type { PlanOptions } from '../engine/plan/plan-report.js';
import type { RunStamp } from '../ledger/author.js';
import { logRun, type RunEnding } from '../ledger/run-log.js';
import type { Site } from '../ledger/site.js';
import { FILES } from '../ledger/store/state-files.js';
import { hasSucceeded, type Result } from './results.js';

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

/** The history is no reason for a run to fail. */
export function sparingTheRun({ log }: Site, store: () => void): void {
  try {
    store();
  } catch (error) {
    log.warn({ code: 'NOT_RECORDED' }, `the history cannot be written: ${messageOf(error)}`);
  }
}

/** `status` shows a run that failed until another succeeds. Throws where it cannot be stored. */
export function logResult({ store }: Site, stamp: RunStamp, result: Result, ending: Omit<RunEnding, 'outcome'>): void {
  logRun(store, stamp, { outcome: result.outcome, messages: messagesOf(result), ...ending });
  if (hasSucceeded(result)) store.remove(FILES.failure);
  else if (!stamp.repair) store.write(FILES.failure, { number: stamp.number });
}
