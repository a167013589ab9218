import type { Operation, Slot } from './operation.js';
import type { NodeId } from './state.js';

/** An operation that was sent to the kernel. */
export interface Attempt {
  operation: Operation;
  /**
   * `started` outlasts the write only where the process died, and of a `planned` one it is not known whether it was sent.
   * An ignored write counts as `failed`.
   */
  status: 'planned' | 'started' | 'done' | 'failed';
  /** It only mends drift. */
  repair?: boolean;
  /** The netdev that it went to. */
  ifindex?: number;
  /** The reconciler's record of the subject after this step, so that a crash does not lose it. */
  record?: unknown;
  /** What else the write changed, on its own node or on coupled ones: the earlier values, by node and setting. */
  overwritten?: Record<NodeId, Record<string, unknown>>;
}

export interface EarlierValue extends Slot {
  value: unknown;
}

/** What the attempt changed by the way. */
export function overwrittenBy({ overwritten = {} }: Attempt): EarlierValue[] {
  return Object.entries(overwritten).flatMap(([subject, values]) =>
    Object.entries(values).map(([setting, value]) => ({ setting, subject, value })),
  );
}

/** Each slot that the attempt changed, on purpose or not, with the value that it had. */
export function earlierValuesOf(attempt: Attempt): EarlierValue[] {
  const { setting, subject, from } = attempt.operation;
  return [...(from === undefined ? [] : [{ setting, subject, value: from }]), ...overwrittenBy(attempt)];
}

export const operationsOf = (attempts: readonly Attempt[]): Operation[] => attempts.map(({ operation }) => operation);
