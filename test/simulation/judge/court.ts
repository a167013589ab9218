/** Where the guarantees allow two accounts and nothing shows yet which is true, a seed passes if either fits all that follows. */
import { type Evidence, Verdict } from './evidence.js';
import { Judge } from './judge.js';

export class Court {
  readonly #heard: Evidence[] = [];
  /** The answer to each of the judge's open questions. */
  #answers: boolean[] = [];
  #judge = this.#newJudge();

  /** Throws the first `Verdict` if no account fits. */
  hear(evidence: Evidence): void {
    this.#heard.push(evidence);
    const verdict = this.#verdictOn([evidence]);
    if (!verdict) return;
    while (this.#answers.includes(true)) {
      this.#answers = [...this.#answers.slice(0, this.#answers.lastIndexOf(true)), false];
      this.#judge = this.#newJudge();
      if (!this.#verdictOn(this.#heard)) return;
    }
    throw verdict;
  }

  #newJudge(): Judge {
    let asked = 0;
    return new Judge(() => (this.#answers[asked++] ??= true));
  }

  #verdictOn(steps: readonly Evidence[]): Verdict | undefined {
    try {
      for (const evidence of steps) this.#judge.hear(evidence);
    } catch (error) {
      if (error instanceof Verdict) return error;
      throw error;
    }
  }
}
