/** A rollback is a run too: it is in the history, and `rollback --to` can undo it. */
import type { Host } from '../../engine/host.js';
import type { RunStamp } from '../../engine/records/author.js';
import type { UndoPoint } from '../../engine/records/journal.js';
import { keepUndoPoint } from '../../engine/records/run-log.js';
import { leftTarget } from '../../engine/undo/undo-target.js';
import type { Observed } from '../../model/observed.js';
import type { Attempt } from '../../model/operation.js';
import { logResult, messagesOf, sparingTheRun } from '../log-result.js';
import type { Result } from '../results.js';

export interface EndedRollback {
  stamp: RunStamp;
  result: Result;
  /** With those that it inherited. */
  attempts: Attempt[];
  end: Observed;
  /** The state at its start, where it undid finished runs. Undoing a run that died only cancels that out. */
  start?: Observed;
  /** What is left to undo of a run that died. */
  rest?: UndoPoint;
  cause?: string;
}

export function logRollback(host: Host, { stamp, result, attempts, end, start, rest, cause }: EndedRollback): void {
  const own = start && { startedAt: stamp.time, before: start, attempts: attempts.slice(stamp.inherited) };
  const point = own ? { ...own, left: leftTarget(own, end), firstSinceBoot: false } : rest;
  const undoable = (point?.attempts.length ?? 0) > 0;
  const messages = [...(cause === undefined ? [] : [cause]), ...messagesOf(result)];
  sparingTheRun(host, () => {
    logResult(host, stamp, result, { bootId: end.bootId, attempts, undoable, messages });
    if (undoable) keepUndoPoint(host.store, stamp.number, end.bootId, point);
  });
}
