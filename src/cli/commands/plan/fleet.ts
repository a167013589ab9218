/** `plan --fleet`. It is no part of the boot bundle. */
import { Refusal } from '../../../base/index.js';
import { ConfigError } from '../../../config/config-error.js';
import type { Plan } from '../../../engine/plan/plan-report.js';
import { planFleet } from '../../../runs/fleet.js';
import type { Outcome } from '../../../runs/results.js';
import { EXIT } from '../../kit/exit-codes.js';
import type { Session } from '../../kit/session.js';
import { snakeCased } from '../../kit/snake-case.js';
import { planJson, problemsJson } from '../../report/json.js';
import { count } from '../../text/problems.js';
import { fleetMarkdown, remarkList } from './fleet-markdown.js';
import { type ShownFleet, showPlan, totalOfFleet, worstFirst } from './fleet-summary.js';
import { fleetLines, hostPlanLines } from './fleet-text.js';
import { markdownLines } from './plan-markdown.js';
import { plan, type PlanFlags } from './plan.js';

const WORST_FIRST: Outcome[] = ['refused', 'partial', 'pending', 'changed', 'unchanged'];

type Flags = PlanFlags & { fleet?: string };

export async function planOneOrFleet(session: Session, files: string[], flags: Flags): Promise<number> {
  const { fleet: folder, markdown, exitCode } = flags;
  if (folder === undefined || (markdown && session.json)) return plan(session, files, flags);
  if (session.options.simulate !== undefined || session.options.host !== undefined)
    throw new Refusal(
      'USAGE',
      '--fleet takes each host and its name from the folder, so leave out --simulate and --host',
    );
  try {
    return exitCodeOf(await printFleet(session, folder, files, flags), exitCode);
  } catch (error) {
    if (!markdown || !(error instanceof ConfigError || error instanceof Refusal)) throw error;
    // A reviewer must see a file that cannot be parsed in the comment too.
    const verdict = `**Refused: ${count(error.problems.length, 'problem')}. No host was planned.**`;
    session.print([verdict, '', ...remarkList('Problems', error.problems)]);
    return EXIT.refused;
  }
}

async function printFleet(session: Session, folder: string, files: string[], flags: Flags): Promise<ShownFleet> {
  const desired = await session.load(files);
  const planAs = <Body>(render: (plan: Plan) => Body): ShownFleet<Body> =>
    planFleet(folder, desired, flags, (each) => showPlan(each, render(each)));
  if (!session.json) {
    const fleet = planAs(flags.markdown ? markdownLines : (each) => hostPlanLines(each, session.style));
    session.print(flags.markdown ? fleetMarkdown(fleet) : fleetLines(fleet, session.style));
    return fleet;
  }
  const fleet = planAs(planJson);
  session.printJson(outcomeOfFleet(fleet), {
    total: snakeCased(totalOfFleet(fleet)),
    problems: problemsJson(fleet.problems),
    warnings: problemsJson(fleet.warnings),
    plans: worstFirst(fleet).map(({ hosts, shown }) => ({ hosts, outcome: shown.outcome, ...shown.body })),
  });
  return fleet;
}

function outcomeOfFleet({ groups, problems }: ShownFleet): Outcome {
  if (problems.length > 0) return 'refused';
  return WORST_FIRST.find((outcome) => groups.some(({ shown }) => shown.outcome === outcome)) ?? 'unchanged';
}

function exitCodeOf(fleet: ShownFleet, detectDrift = false): number {
  const plans = fleet.groups.map(({ shown }) => shown);
  if (outcomeOfFleet(fleet) === 'refused') return EXIT.refused;
  if (plans.some(({ skipped }) => skipped > 0)) return EXIT.partial;
  return detectDrift && plans.some(({ changes, drift }) => changes + drift > 0) ? EXIT.drift : EXIT.ok;
}
