/** The library. All that is exported here is promised to later releases. */
import type { Problem as KnownProblem } from './base/problem.js';
import { ConfigError } from './config/config-error.js';
import type { Desired } from './config/desired.js';
import { type Plan, type PlanOptions, planOptionsOf } from './engine/plan/plan-report.js';
import { type ShownState, shownState } from './inspect/show.js';
import type { Site } from './ledger/site.js';
import { loadConfig } from './reconcilers/config.js';
import { applyConfig } from './runs/apply/apply.js';
import { openSite } from './runs/open-site.js';
import { planConfig } from './runs/plan.js';
import { type PublicOperation, publicOperation } from './runs/public-operation.js';
import { type Outcome, outcomeOf } from './runs/results.js';
import { survey } from './runs/survey.js';

export { ConfigError };
export type { Outcome, PlanOptions, PublicOperation as Operation, ShownState as Status };

/** Something wrong. A later release may add codes. */
export interface Problem extends Omit<KnownProblem, 'code'> {
  code: string;
}

/** Loaded files. Pass it to `plan` or `apply`; its insides are not promised. */
export type Config = Pick<Desired, 'files'> & { readonly __config?: never };

export interface MachineOptions {
  /** `sn2700`, `sn4700`, `leaf100`, `spine400` or the path of a snapshot, in place of the kernel. */
  simulate?: string;
  /** By default `$PORTSTATE_STATE_DIR`, then /var/lib/portstate. A simulation keeps records only where this is given. */
  stateDir?: string;
  /** The name to match `hosts` against, in place of the machine's own. */
  host?: string;
}

export interface PlanReport {
  /** What an apply's outcome would be. */
  outcome: Outcome;
  operations: PublicOperation[];
  /** Why it is refused; under `keepGoing`, what is skipped. */
  problems: Problem[];
  /** Differences that apply cannot mend. */
  drift: Problem[];
  /** What only waits for a reboot. */
  pending: Problem[];
  notes: Problem[];
}

export interface ApplyReport extends PlanReport {
  /** The operations that were done and still stand. */
  applied: PublicOperation[];
  /** What went wrong after the first write. */
  failures: Problem[];
  /** What a rollback could not put back. */
  left: string[];
}

/** Reads files and folders, by default /etc/portstate. Throws a `ConfigError` where they cannot be read or parsed. */
export function load(paths: string[] = []): Promise<Config> {
  return loadConfig(paths);
}

/** The ports and devices as they are now. */
export function observe(options: MachineOptions = {}): Promise<ShownState> {
  return onSite(options, (site) => shownState(survey(site).state));
}

/** What `apply` would do. It writes nothing. */
export function plan(config: Config, options: MachineOptions & PlanOptions = {}): Promise<PlanReport> {
  return onSite(options, (site) => planReport(planConfig(site, config as Desired, planOptionsOf(options))));
}

/** Applies, verifies, and rolls back on failure or when `signal` aborts. A refusal or failure is an outcome, not an error. */
export function apply(
  config: Config,
  options: MachineOptions & PlanOptions & { signal?: AbortSignal } = {},
): Promise<ApplyReport> {
  return onSite(options, async (site) => {
    const {
      outcome,
      plan: planned,
      applied,
      failures,
      left,
    } = await applyConfig(site, config as Desired, { ...planOptionsOf(options), signal: options.signal });
    return { ...planReport(planned), outcome, applied: applied.map(publicOperation), failures, left };
  });
}

function planReport(planned: Plan): PlanReport {
  const { operations, problems, drift, pending, notes } = planned;
  return { outcome: outcomeOf(planned), operations: operations.map(publicOperation), problems, drift, pending, notes };
}

async function onSite<Answer>(
  { simulate, stateDir, host: name }: MachineOptions,
  use: (site: Site) => Answer | Promise<Answer>,
): Promise<Answer> {
  const site = await openSite({ simulate, stateDir, host: name });
  try {
    return await use(site);
  } finally {
    site.machine.close();
  }
}
