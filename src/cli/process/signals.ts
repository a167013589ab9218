import type { Interruption } from '../../base/index.js';

const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

async function hearing<Outcome>(
  signals: readonly NodeJS.Signals[],
  onSignal: (name: NodeJS.Signals) => void,
  work: () => Promise<Outcome>,
): Promise<Outcome> {
  for (const name of signals) process.on(name, onSignal);
  try {
    return await work();
  } finally {
    for (const name of signals) process.off(name, onSignal);
  }
}

/**
 * Runs `work` with these signals turned into an abort, whose reason is the signal's name. None of them ends the process.
 * `stop` aborts it too.
 */
export function withSignals<Outcome>(
  work: (signal: AbortSignal, stop: () => void) => Promise<Outcome>,
  signals: readonly NodeJS.Signals[] = STOP_SIGNALS,
): Promise<Outcome> {
  const controller = new AbortController();
  return hearing(
    signals,
    (name) => controller.abort(name),
    () => work(controller.signal, () => controller.abort()),
  );
}

/** The same for work that only looks between its steps, without the millisecond that Node takes to load AbortController. */
export function withInterruption<Outcome>(work: (signal: Interruption) => Promise<Outcome>): Promise<Outcome> {
  const signal: Interruption = { aborted: false };
  const onSignal = (reason: NodeJS.Signals): void => {
    if (!signal.aborted) Object.assign(signal, { aborted: true, reason });
  };
  return hearing(STOP_SIGNALS, onSignal, () => work(signal));
}
