import { planRollback, rollBack } from '../../../runs/rollback/rollback.js';
import type { Session } from '../../kit/session.js';
import { withSignals } from '../../process/signals.js';
import { announce, reportPlan, reportResult } from '../../report/report.js';

interface Flags {
  dryRun?: boolean;
  force?: boolean;
  lockTimeout?: number;
  to?: number;
  comment?: string;
}

export async function rollback(session: Session, _: string[], flags: Flags): Promise<number> {
  const { dryRun, force, lockTimeout, to, comment } = flags;
  const site = await session.site();
  if (dryRun) return reportPlan(session, planRollback(site, { force, to }));
  return withSignals(async (signal) => {
    const result = await rollBack(site, {
      force,
      to,
      author: session.author('rollback', comment),
      signal,
      lockTimeoutMs: lockTimeout,
      onPlan: (planned) => announce(session, planned),
    });
    return reportResult(session, result);
  });
}
