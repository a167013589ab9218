/** What the state folder says is not over yet. */
import { isOpen, timeLeftMs } from '../ledger/confirm-window.js';
import type { Survey } from '../runs/survey.js';

export interface Unfinished {
  /** A run whose process is still at work. */
  running?: { startedAt: string };
  /** A run whose process died. */
  interrupted?: { startedAt: string; thisBoot: boolean };
  /** An apply that is rolled back unless it is confirmed. */
  unconfirmed?: { secondsLeft: number };
}

export function unfinishedOf({ state, stored }: Survey): Unfinished {
  const {
    window,
    running,
    died: [journal],
  } = stored;
  return {
    running: running && { startedAt: running.startedAt },
    interrupted: journal && { startedAt: journal.startedAt, thisBoot: journal.before.bootId === state.bootId },
    unconfirmed: isOpen(window, state.bootId) ? { secondsLeft: Math.ceil(timeLeftMs(window) / 1000) } : undefined,
  };
}
