import { planRollback, rollBack } from '../../runs/rollback/rollback.js';
import { announce, planExitCode, printPlan, reportResult } from '../report.js';
import type { Session } from '../session.js';
import { withSignals } from '../signals.js';

interface Flags {
  dryRun?: boolean;
  force?: boolean;
  lockTimeout?: number;
}

export async function rollback(session: Session, _: string[], { dryRun, force, lockTimeout }: Flags): Promise<number> {
  const host = await session.host();
  if (dryRun) {
    const planned = planRollback(host, { force });
    printPlan(session, planned);
    return planExitCode(planned);
  }
  return withSignals(async (signal) => {
    const result = await rollBack(host, {
      force,
      signal,
      lockTimeoutMs: lockTimeout,
      onPlan: (planned) => announce(session, planned),
    });
    return reportResult(session, result);
  });
}
