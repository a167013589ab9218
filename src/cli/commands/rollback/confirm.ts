import type { Site } from '../../../ledger/site.js';
import { watchWindow } from '../../../runs/rollback/confirm-timer.js';
import { confirmApply } from '../../../runs/rollback/confirm.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { withSignals } from '../../process/signals.js';
import { reportResult } from '../../report/report.js';

export async function confirm(session: Session, _: string[], flags: { lockTimeout?: number }): Promise<number> {
  const result = await confirmApply(await session.site(), { lockTimeoutMs: flags.lockTimeout });
  if (session.json || result.outcome === 'refused') return reportResult(session, result);
  const nothing = [
    'No apply waits to be confirmed.',
    'One that was refused, was rolled back or changed nothing opens no window.',
  ];
  session.print(result.outcome === 'changed' ? ['Confirmed: the apply stays.'] : nothing);
  return EXIT.ok;
}

export async function rollbackTimer(session: Session, [windowId = '']: string[]): Promise<number> {
  const reopen = async (): Promise<Site> => {
    await session.close();
    return session.site();
  };
  const result = await watchWindow(windowId, reopen, (work) => withSignals(work));
  return result ? reportResult(session, result) : EXIT.ok;
}
