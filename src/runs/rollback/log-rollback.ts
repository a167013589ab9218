/** A rollback is a run too: it is in the history, and `rollback --to` can undo it. */
import { targetAfter } from '../../engine/undo/undo-target.js';
import type { RunStamp } from '../../ledger/author.js';
import type { UndoPoint } from '../../ledger/journal.js';
import { keepUndoPoint } from '../../ledger/run-log.js';
import type { Site } from '../../ledger/site.js';
import type { Attempt, State } from '../../model/index.js';
import { logResult, messagesOf, sparingTheRun } from '../log-result.js';
import type { Result } from '../results.js';

export interface EndedRollback {
  stamp: RunStamp;
  result: Result;
  /** With those that it inherited. */
  attempts: Attempt[];
  end: State;
  /** The state at its start, where it undid finished runs. Undoing a run that died only cancels that out. */
  start?: State;
  /** What is left to undo of a run that died. */
  rest?: UndoPoint;
  cause?: string;
}

export function logRollback(site: Site, { stamp, result, attempts, end, start, rest, cause }: EndedRollback): void {
  const own = start && { startedAt: stamp.time, before: start, attempts: attempts.slice(stamp.inherited) };
  const point = own ? { ...own, after: targetAfter(own, end), firstSinceBoot: false } : rest;
  const undoable = (point?.attempts.length ?? 0) > 0;
  const messages = [...(cause === undefined ? [] : [cause]), ...messagesOf(result)];
  sparingTheRun(site, () => {
    logResult(site, stamp, result, { bootId: end.bootId, attempts, undoable, messages });
    if (undoable) keepUndoPoint(site.store, stamp.number, end.bootId, point);
  });
}
