/** The history must keep what it has listed, and tell the truth about what is new. */
import type { Write } from '../settings.js';
import { demand, type Evidence, type Run } from './evidence.js';

/** Gives the runs that are new. */
export function compareHistories(earlier: readonly Run[], { history, step }: Evidence): Run[] {
  demand(
    history.every(({ outcome }) => outcome !== 'running'),
    'the history lists a dead run as running',
  );
  demand(
    history.every((run, index) => index === 0 || run.number > history[index - 1].number),
    'the history is out of order',
  );
  for (const old of earlier) {
    const now = history.find(({ number }) => number === old.number);
    // A process that was killed between a write and its sync has promised nothing.
    if (step.does === 'reboot' && (old as Listed).isOfKilled && (now || old.writes === 0)) continue;
    demand(now?.command === old.command, `the history has lost a run: ${old.number}`);
    demand(now.outcome === old.outcome, `the history has changed an outcome: run ${old.number} was ${old.outcome}`);
  }
  return history.filter(({ number }) => !earlier.some((old) => old.number === number));
}

export interface Listed extends Run {
  isOfKilled?: boolean;
}

/** Of a run that ended and was stored. */
export function demandListed(run: Run, writes: readonly Write[]): void {
  for (const { name, setting } of writes)
    demand(
      run.operations.some((each) => each.name === name && each.setting === setting),
      `the history lacks a write: ${name} ${setting} in run ${run.number}`,
    );
}
