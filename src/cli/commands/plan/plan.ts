import { writeFileSync } from 'node:fs';
import { messageOf, Refusal } from '../../../base/index.js';
import { ConfigError } from '../../../config/config-error.js';
import { emptyPlan, type Plan, type PlanOptions } from '../../../engine/plan/plan-report.js';
import { loadSources } from '../../../reconcilers/config.js';
import { serialisePlan } from '../../../runs/apply/saved-plan.js';
import { awaitHardware } from '../../../runs/apply/wait-for-hardware.js';
import { planConfig } from '../../../runs/plan.js';
import type { Session } from '../../kit/session.js';
import { planExitCode, reportPlan } from '../../report/report.js';
import { markdownLines } from './plan-markdown.js';

export interface PlanFlags extends PlanOptions {
  exitCode?: boolean;
  markdown?: boolean;
  out?: string;
  wait?: number;
}

export async function plan(session: Session, files: string[], flags: PlanFlags): Promise<number> {
  if (flags.markdown && session.json) throw new Refusal('USAGE', '--markdown and --json are two formats; give one');
  const planning = makePlan(session, files, flags);
  if (!flags.markdown) return reportPlan(session, await planning, flags.exitCode);
  const planned = await planning.catch(asRefusedPlan);
  session.print(markdownLines(planned));
  return planExitCode(planned, flags.exitCode);
}

async function makePlan(session: Session, files: string[], flags: PlanFlags): Promise<Plan> {
  const { desired, sources } = await loadSources(files, { stdin: session.io.stdin });
  const site = await session.site();
  const awaited = flags.wait === undefined ? desired : await awaitHardware(site, desired, flags.wait);
  const planned = planConfig(site, awaited, flags);
  if (flags.out !== undefined && !planned.refused) {
    try {
      // Not by a rename, which would replace a link or a device such as /dev/stdout. A torn plan fails its checksum.
      writeFileSync(flags.out, serialisePlan(site, sources, flags, planned));
    } catch (error) {
      throw new Refusal('UNWRITABLE', `cannot save the plan as ${flags.out}: ${messageOf(error)}`);
    }
  }
  return planned;
}

/** A reviewer must see a file that cannot be parsed in the comment too. */
function asRefusedPlan(error: unknown): Plan {
  if (!(error instanceof ConfigError || error instanceof Refusal)) throw error;
  return emptyPlan({ refused: true, problems: error.problems });
}
