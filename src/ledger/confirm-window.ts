/** The time in which an apply must be confirmed. */
import { uptime } from 'node:os';
import { formatDuration, type Problem } from '../base/index.js';
import type { Installation } from './installed.js';
import type { PointRef } from './trail.js';

export interface ConfirmWindow {
  id: string;
  bootId: string;
  lengthMs: number;
  /** By the clock of uptime, which nothing sets. Absent until the apply ends. */
  endsAtUptimeMs?: number;
  /** Of a `sync`. Installing its files confirms the apply, so that no kill comes between the two. */
  installation?: Installation;
  /** What undoes the apply, once that has ended, and whether it was only a repair. */
  point?: PointRef;
  isRepair?: boolean;
  expired?: Expiry;
}

/** What the timer did at its last try. */
export interface Expiry {
  at: string;
  outcome: string;
  messages: string[];
  /** Something could not be read or written, so it tries again. */
  isRetried?: boolean;
}

export const uptimeMs = (): number => uptime() * 1000;

/** A reboot ends the window, as it ends nearly all that was applied. */
export function isOpen(window: ConfirmWindow | undefined, bootId: string): window is ConfirmWindow {
  return window?.bootId === bootId && !window.expired;
}

export function isOverdue(window: ConfirmWindow | undefined, bootId: string): boolean {
  return window?.bootId === bootId && window.expired?.isRetried === true;
}

/** Whether its apply is still to be confirmed or rolled back, in whichever boot. */
export const isPending = (window: ConfirmWindow | undefined): window is ConfirmWindow =>
  window !== undefined && (!window.expired || window.expired.isRetried === true);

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

export function overdue({ expired }: ConfirmWindow): string {
  const advice = '`portstate rollback` or `portstate apply` takes over';
  return `the timer failed to roll back an unconfirmed apply at ${expired?.at}, and tries again; ${advice}`;
}

/** Why no run may begin. Only one that `takesOver`, an apply by hand, may take the place of a timer that has failed. */
export function barOf(window: ConfirmWindow | undefined, bootId: string, takesOver: boolean): Problem | undefined {
  if (window && isOverdue(window, bootId))
    return takesOver ? undefined : { code: 'UNCONFIRMED', message: overdue(window) };
  return isOpen(window, bootId) ? unconfirmed(window) : undefined;
}
