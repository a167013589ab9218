/** The `confirm` command, which keeps an apply that the timer would roll back. */
import type { Problem } from '../../base/index.js';
import { emptyPlan } from '../../engine/plan/plan-report.js';
import { isOpen, isOverdue, overdue, timeLeftMs } from '../../ledger/confirm-window.js';
import { withLedger } from '../../ledger/ledger.js';
import type { Site } from '../../ledger/site.js';
import { readStoredState } from '../../ledger/stored-state.js';
import type { LockOptions } from '../../ledger/writer-lock.js';
import { refusal, type Result, resultOf } from '../results.js';

const NOTHING_TO_CONFIRM: Problem = {
  code: 'NOTHING_TO_CONFIRM',
  message: 'no apply waits to be confirmed; one that was refused, was rolled back or changed nothing opens no window',
};

/** `changed` where an apply was kept, `unchanged` where none was waiting, and `refused` where it comes too late. */
export async function confirmApply(site: Site, options: LockOptions = {}): Promise<Result> {
  const nothing = resultOf('unchanged', emptyPlan({ notes: [NOTHING_TO_CONFIRM] }));
  // Anyone may learn that, though only root can take the lock.
  if (site.machine.whyReadOnly() !== undefined && !readStoredState(site).window) return nothing;
  return withLedger(site, 'confirm', options, (ledger) => {
    const [{ window, head, damage }, { bootId }] = [ledger.stored, site.machine];
    const tooLate = (message: string): Result => refusal({ code: 'TOO_LATE', message });
    if (damage.length > 0) return refusal(...damage);
    if (!window) return nothing;
    if (isOverdue(window, bootId)) return tooLate([overdue(window), ...(window.expired?.messages ?? [])].join('; '));
    if (window.expired) {
      const { at, outcome, messages } = window.expired;
      const did =
        { refused: 'could not roll it back', 'rollback-incomplete': 'rolled it back in part' }[outcome] ??
        'rolled it back';
      return tooLate([`the apply was not confirmed in time, and the timer ${did} at ${at}`, ...messages].join('; '));
    }
    if (!isOpen(window, bootId))
      return tooLate('the machine has rebooted since the apply, which has ended it; apply again');
    if (head.open || window.endsAtUptimeMs === undefined)
      return tooLate('the apply did not finish, so it cannot be confirmed; run `portstate rollback`');
    if (window.installation) {
      const message = 'the apply belongs to a sync, which confirms it by installing its files; run that sync again';
      return refusal({ code: 'SYNC_CONFIRMS', message });
    }
    // The timer may have done its work and been unable to say so.
    if (timeLeftMs(window) === 0)
      return tooLate(
        'the time to confirm has run out; `portstate rollback` ends the window, and undoes whatever the timer has not',
      );
    const unsaved = ledger.confirm();
    if (unsaved.length > 0) return refusal(...unsaved);
    return resultOf(
      'changed',
      emptyPlan({ notes: [{ code: 'CONFIRMED', message: 'the apply is confirmed, and stays' }] }),
    );
  });
}
