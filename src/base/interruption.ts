/** The part of an AbortSignal that a run looks at between its steps. */
export interface Interruption {
  readonly aborted: boolean;
  readonly reason?: unknown;
}

/** Lets the event loop turn once, which is when a signal is heard. node:timers/promises is slow to load. */
export function yieldToSignals(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}
