/** How long a run may still wait for links. Under `--confirm`, all its waits together last no longer than the window. */

/** For one link, unless `--require-link` gives another time. */
export const USUAL_WAIT_MS = 30_000;

export class WaitBudget {
  #leftMs: number;

  constructor(
    readonly eachMs = USUAL_WAIT_MS,
    totalMs = Infinity,
  ) {
    this.#leftMs = totalMs;
  }

  /** Runs one wait with the time that it may take. Waits that run side by side count once. */
  async spend<Outcome>(wait: (timeoutMs: number) => Promise<Outcome>): Promise<Outcome> {
    const [leftMs, startMs] = [this.#leftMs, performance.now()];
    try {
      return await wait(Math.min(this.eachMs, leftMs));
    } finally {
      this.#leftMs = Math.max(0, Math.min(this.#leftMs, leftMs - (performance.now() - startMs)));
    }
  }
}
