/** The time in which an apply must be confirmed. */
import { uptime } from 'node:os';
import { formatDuration, type Problem } from '../base/index.js';
import type { Installation } from './installed.js';

export interface ConfirmWindow {
  id: string;
  bootId: string;
  lengthMs: number;
  /** By the clock of uptime, which nothing sets. Absent until the apply ends. */
  endsAtUptimeMs?: number;
  /** Of a `sync`. Installing its files confirms the apply, so that no kill comes between the two. */
  installation?: Installation;
  /** Set once the timer has rolled the apply back. */
  expired?: { at: string; outcome: string; messages: string[] };
}

export const uptimeMs = (): number => uptime() * 1000;

/** A reboot ends the window, as it ends what was applied. */
export function isOpen(window: ConfirmWindow | undefined, bootId: string): window is ConfirmWindow {
  return window?.bootId === bootId && !window.expired;
}

/** While the apply is still running, its whole length. */
export function timeLeftMs({ endsAtUptimeMs, lengthMs }: ConfirmWindow): number {
  return endsAtUptimeMs === undefined ? lengthMs : Math.max(0, endsAtUptimeMs - uptimeMs());
}

export function unconfirmed(window: ConfirmWindow): Problem {
  const left = timeLeftMs(window);
  const when =
    left > 0 ? `is rolled back in ${formatDuration(Math.ceil(left / 1000) * 1000)}` : 'is due to be rolled back';
  const advice = window.installation
    ? 'it belongs to a sync, so wait for that or run `portstate rollback`'
    : 'run `portstate confirm` or `portstate rollback` first';
  return { code: 'UNCONFIRMED', message: `an earlier apply is unconfirmed and ${when}; ${advice}` };
}
