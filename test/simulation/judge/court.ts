/** Where the guarantees allow two accounts and nothing shows yet which is true, a seed passes if either fits all that follows. */
import { Account } from './account.js';
import { type Evidence, Verdict } from './evidence.js';
import { judge } from './judge.js';

export class Court {
  readonly #heard: Evidence[] = [];
  /** The answer to each of the judge's open questions. */
  #answers: boolean[] = [];
  #account = this.#newAccount();

  /** Throws the first `Verdict` if no account fits. */
  hear(evidence: Evidence): void {
    this.#heard.push(evidence);
    const verdict = this.#verdictOn([evidence]);
    if (!verdict) return;
    while (this.#answers.includes(true)) {
      this.#answers = [...this.#answers.slice(0, this.#answers.lastIndexOf(true)), false];
      this.#account = this.#newAccount();
      if (!this.#verdictOn(this.#heard)) return;
    }
    throw verdict;
  }

  #newAccount(): Account {
    let asked = 0;
    return new Account(() => (this.#answers[asked++] ??= true));
  }

  #verdictOn(steps: readonly Evidence[]): Verdict | undefined {
    try {
      for (const evidence of steps) judge(this.#account, evidence);
    } catch (error) {
      if (error instanceof Verdict) return error;
      throw error;
    }
  }
}
