import { readFileSync } from 'node:fs';
import { messageOf, Refusal } from '../../../base/index.js';
import { type Plan, type PlanOptions, planOptionsOf } from '../../../engine/plan/plan-report.js';
import type { Site } from '../../../ledger/site.js';
import { applyConfig, type ApplyOptions } from '../../../runs/apply/apply.js';
import { applySavedPlan, checkSavedPlan, parsePlan } from '../../../runs/apply/saved-plan.js';
import { awaitHardware } from '../../../runs/apply/wait-for-hardware.js';
import { planConfig } from '../../../runs/plan.js';
import type { Result } from '../../../runs/results.js';
import type { Session } from '../../kit/session.js';
import { progressReporter } from '../../log/progress.js';
import { withInterruption } from '../../process/signals.js';
import { startTimer } from '../../process/timer-process.js';
import { announce, reportPlan, reportResult } from '../../report/report.js';

export interface ApplyFlags extends PlanOptions {
  dryRun?: boolean;
  confirm?: number;
  requireLink?: number;
  lockTimeout?: number;
  plan?: string;
  wait?: number;
  comment?: string;
}

/** What is to be applied: config files or a saved plan. */
interface Work {
  preview(site: Site): Plan;
  apply(site: Site, options: ApplyOptions): Promise<Result>;
}

export async function apply(session: Session, files: string[], flags: ApplyFlags): Promise<number> {
  const work = flags.plan === undefined ? await fromFiles(session, files, flags) : fromSavedPlan(flags.plan, files);
  const site = await session.site();
  if (flags.dryRun) return reportPlan(session, work.preview(site));
  return withInterruption(async (signal) => {
    const result = await work.apply(site, {
      signal,
      author: session.author('apply', flags.comment),
      confirm: confirmation(session, site, flags.confirm),
      ...runOptionsOf(session, flags),
    });
    return reportResult(session, result);
  });
}

export function runOptionsOf(session: Session, { lockTimeout, requireLink }: ApplyFlags): ApplyOptions {
  return {
    lockTimeoutMs: lockTimeout,
    requireLinkMs: requireLink,
    onPlan: (planned) => announce(session, planned),
    onProgress: progressReporter(session),
  };
}

async function fromFiles(session: Session, files: string[], { wait, ...all }: ApplyFlags): Promise<Work> {
  const loaded = await session.load(files);
  const desired = wait === undefined ? loaded : await awaitHardware(await session.site(), loaded, wait);
  const flags = planOptionsOf(all);
  return {
    preview: (site) => planConfig(site, desired, flags),
    apply: (site, options) => applyConfig(site, desired, { ...options, ...flags }),
  };
}

function fromSavedPlan(file: string, files: string[]): Work {
  if (files.length > 0) throw new Refusal('USAGE', 'a saved plan holds its own config, so --plan takes no files');
  let text: string;
  try {
    text = readFileSync(file, 'utf8');
  } catch (error) {
    throw new Refusal('BAD_PLAN', `cannot read the plan ${file}: ${messageOf(error)}`);
  }
  const saved = parsePlan(file, text);
  return {
    preview: (site) => checkSavedPlan(site, saved),
    apply: (site, options) => applySavedPlan(site, saved, options),
  };
}

function confirmation(session: Session, site: Site, lengthMs: number | undefined): ApplyOptions['confirm'] {
  if (lengthMs === undefined) return undefined;
  if (session.options.simulate !== undefined && session.options.stateDir === undefined) {
    throw new Refusal('USAGE', 'a simulation is forgotten when the command ends, so --confirm needs --state-dir');
  }
  return { lengthMs, startTimer: (id) => startTimer(session, site, id) };
}
