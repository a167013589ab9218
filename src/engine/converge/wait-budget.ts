/** How long a run may still wait for links. Under `--confirm`, all its waits together last no longer than the window. */

const USUAL_WAIT_MS = 30_000;

export class WaitBudget {
  #leftMs: number;

  constructor(
    readonly eachMs = USUAL_WAIT_MS,
    totalMs = Infinity,
  ) {
    this.#leftMs = totalMs;
  }

  /** Runs one wait with the time that it may take. */
  async spend<Outcome>(wait: (timeoutMs: number) => Promise<Outcome>): Promise<Outcome> {
    const startMs = performance.now();
    try {
      return await wait(Math.min(this.eachMs, this.#leftMs));
    } finally {
      this.#leftMs = Math.max(0, this.#leftMs - (performance.now() - startMs));
    }
  }
}
