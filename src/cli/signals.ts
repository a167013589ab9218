const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `work` with these signals turned into an abort, whose reason is the signal's name. None of them ends the process. */
export async function withSignals<Outcome>(
  work: (signal: AbortSignal) => Promise<Outcome>,
  signals: readonly NodeJS.Signals[] = STOP_SIGNALS,
): Promise<Outcome> {
  const controller = new AbortController();
  const abort = (name: NodeJS.Signals): void => controller.abort(name);
  for (const name of signals) process.on(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of signals) process.off(name, abort);
  }
}
