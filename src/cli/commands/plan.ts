import { loadSources } from '../../config/load.js';
import { planConfig } from '../../engine/plan.js';
import type { PlanOptions } from '../../engine/results.js';
import { messageOf, Refusal } from '../../model/refusal.js';
import { writeDurably } from '../../store/durable-write.js';
import { planExitCode, printPlan } from '../report.js';
import type { Session } from '../session.js';

interface Flags extends PlanOptions {
  exitCode?: boolean;
  out?: string;
}

export async function plan(session: Session, files: string[], flags: Flags): Promise<number> {
  const { desired, sources } = await loadSources(files, { stdin: session.io.stdin });
  const host = await session.host();
  const planned = planConfig(host, desired, flags);
  if (flags.out !== undefined && !planned.refused) {
    const { serialisePlan } = await import('../../engine/saved-plan.js');
    try {
      writeDurably(flags.out, serialisePlan(host, sources, flags, planned));
    } catch (error) {
      throw new Refusal('UNWRITABLE', `cannot save the plan as ${flags.out}: ${messageOf(error)}`);
    }
  }
  printPlan(session, planned);
  return planExitCode(planned, flags.exitCode);
}
