/** A run's dealings with what stands on its ports: it is read before the first write, and put back after the last. */
import type { Code } from '../base/codes.js';
import type { Trail } from '../ledger/journal.js';
import type { Site } from '../ledger/site.js';
import type { Finding, Severity } from '../model/finding.js';
import type { Operation } from '../model/operation.js';
import type { Stack } from '../model/stack.js';
import type { State } from '../model/state.js';
import { describeItems } from '../stack/losses.js';
import type { Loss, PutBack, PutBackOptions } from '../stack/put-back/put-back.js';
import { isBare, riskOf } from '../stack/read/read.js';
import type { Writer } from './converge/write-operation.js';

const MOST_NAMED = 20;

/** Adds to `state` what the operations put at risk, and returns whether there is any such thing. */
export function observeStack(site: Site, state: State, operations: readonly Operation[], earlier?: Stack): boolean {
  const risk = riskOf(state, operations, earlier);
  const stack = risk && site.machine.readStack(state, risk);
  if (!stack) return false;
  if (isBare(stack) && !(risk.destroys && stack.namespacesHidden)) return false;
  state.stack = stack;
  return true;
}

/** Puts back what the history's writes have cost, as far as the ports now allow. It may be called again and again. */
export async function putBackStack(
  site: Site,
  { before, attempts }: Pick<Trail, 'before' | 'attempts'>,
  options: Pick<PutBackOptions, 'state' | 'wiped' | 'signal' | 'waitMs'>,
): Promise<PutBack | undefined> {
  if (!before.stack?.links.length) return undefined;
  const operations = attempts.map(({ operation }) => operation);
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
  const remarks = result ? remarksOnStack(result) : [];
  warnings.push(...remarks.filter(({ code }) => code === 'PUT_BACK'));
  return remarks.filter(({ code }) => code === 'NOT_PUT_BACK');
}

export function describeLosses(losses: readonly Loss[]): string[] {
  return describeItems(losses, 'has lost', MOST_NAMED);
}

/** For an apply that stands. What its config asks for goes without saying, since the plan has named it. */
export function remarksOnStack({ done, lost, failed }: PutBack): Finding[] {
  const finding = (severity: Severity, code: Code) => (message: string) => ({ severity, code, message, units: [] });
  const having = (fate: Loss['fate']): string[] => describeLosses(lost.filter((loss) => loss.fate === fate));
  return [
    ...done.map(({ on, what }) => `${on}: put back ${what}`).map(finding('note', 'PUT_BACK')),
    ...having('no undo').map(finding('note', 'LOST')),
    ...[...failed, ...having('failed')].map(finding('drift', 'NOT_PUT_BACK')),
  ];
}

/**
 * For a rollback. What was built after the run, on a port that the rollback shuts or removes, is no loss. But where
 * the rollback `isStuck`, a port may be down or gone against its will.
 */
export function leftOfStack({ lost, failed }: PutBack, isStuck = false): string[] {
  return [...failed, ...describeLosses(lost.filter(({ newer, fate }) => isStuck || !newer || fate !== 'natural'))];
}

/** What was put back, in the form in which a rollback reports its writes. */
export function stackOperations({ done }: PutBack, state: State): Operation[] {
  return done.map(({ on, what }) => {
    const subject = Object.values(state.ports).find(({ name }) => name === on)?.id ?? `netdev:${on}`;
    return { setting: 'stack', subject, name: on, units: [], to: what, fromText: '', toText: what, restoring: true };
  });
}
