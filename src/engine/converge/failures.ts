/** What has gone wrong in a run so far, and how much of the rest that stops. */
import type { Finding } from '../../model/finding.js';
import type { Observed } from '../../model/observed.js';
import { slotOf } from '../../model/operation.js';
import type { Target } from '../../model/target.js';
import { yieldsToRaising } from '../plan/port-comes-up.js';

export interface Failure extends Finding {
  /** Of the operation that failed, where it was one. */
  slot?: string;
  /** Only this slot has failed, and the rest of its cage goes on. */
  confinedTo?: string;
}

/** What a failure stops: everything, its own cages or device, or nothing. */
export type FailurePolicy = 'stop' | 'skip-unit' | 'carry-on';

export class Failures {
  readonly list: Failure[] = [];
  readonly #units = new Set<string>();
  readonly #slots = new Set<string>();
  #halted = false;

  constructor(
    readonly policy: FailurePolicy,
    readonly start: Observed,
    readonly target: Target,
  ) {}

  add(failure: Failure): void {
    const { about, units } = failure;
    if (about?.subject !== undefined && this.confines(about.setting, units)) {
      const confinedTo = slotOf({ setting: about.setting, subject: about.subject });
      this.#slots.add(confinedTo);
      this.list.push({ ...failure, confinedTo });
    } else {
      for (const unit of units) this.#units.add(unit);
      this.list.push(failure);
    }
  }

  /** Stops the run whatever the policy. */
  halt(failure: Failure): void {
    this.list.push(failure);
    this.#halted = true;
  }

  /** A tuning key never keeps a port down. */
  confines(setting: string, units: string[]): boolean {
    return this.policy === 'skip-unit' && units.some((unit) => yieldsToRaising(this.start, this.target, setting, unit));
  }

  stopsAll(): boolean {
    return this.policy === 'stop' ? this.list.length > 0 : this.#halted;
  }

  skips({ units, setting, subject }: { units: string[]; setting?: string; subject?: string }): boolean {
    if (this.policy !== 'skip-unit') return false;
    if (setting !== undefined && subject !== undefined && this.#slots.has(slotOf({ setting, subject }))) return true;
    return units.some((unit) => this.#units.has(unit));
  }
}
