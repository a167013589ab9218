/** A run's dealings with what stands on its netdevs: it is read before the first write, and put back after the last. */
import type { Site } from '../ledger/site.js';
import type { Trail } from '../ledger/trail.js';
import { edit, operationsOf } from '../model/index.js';
import type { Draft, Finding, Operation, Stack, State } from '../model/index.js';
import type { PutBack, PutBackOptions } from '../stack/put-back/put-back.js';
import { isBare, riskOf } from '../stack/read/read.js';
import { findingsOnStack } from '../stack/report.js';
import type { Writer } from './converge/write-operation.js';

/** Adds to `state` what the operations put at risk, and returns whether there is any such thing. */
export function observeStack(site: Site, state: Draft, operations: readonly Operation[], earlier?: Stack): boolean {
  const risk = riskOf(state, operations, earlier);
  const stack = risk && site.machine.readStack(state, risk);
  if (!stack) return false;
  if (isBare(stack) && !(risk.destroys && stack.namespacesHidden)) return false;
  edit(state).stack = stack;
  return true;
}

/** Puts back what the trail's writes have cost, as far as the netdevs now allow. It may be called again and again. */
export async function putBackStack(
  site: Site,
  { before, attempts }: Pick<Trail, 'before' | 'attempts'>,
  options: Pick<PutBackOptions, 'state' | 'wiped' | 'signal' | 'waitMs'>,
): Promise<PutBack | undefined> {
  if (!before.stack?.links.length) return undefined;
  const operations = operationsOf(attempts);
  const result = await site.machine.putBackStack(before.stack, { ...options, before, operations });
  for (const { on, what } of result.done) site.log.info({ netdev: on }, `${on}: put back ${what}`);
  return result;
}

/** What it puts back is noted at once, since the call at the end of the run finds that in place. */
export async function putBackBetweenWaves(
  { site, journalWriter, waits, warnings }: Writer,
  before: State,
  options: Pick<PutBackOptions, 'state' | 'wiped' | 'signal'>,
): Promise<Finding[]> {
  const trail = { before, attempts: journalWriter.attempts };
  const result = await waits.spend((waitMs) => putBackStack(site, trail, { ...options, waitMs }));
  const findings = result ? findingsOnStack(result) : [];
  warnings.push(...findings.filter(({ code }) => code === 'PUT_BACK'));
  return findings.filter(({ code }) => code === 'NOT_PUT_BACK');
}
