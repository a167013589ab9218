/** Under `--keep-going`, a netdev that is down and meant to be up is never left down because of a tuning key. Pure. */
import { type Finding, type NodeId, slotOf, type State, type Target } from '../../model/index.js';
import { reconcilers } from '../../reconcilers/index.js';
import { awaitsRaising } from '../../tree/netdevs.js';
import { unitOf } from '../../tree/tree.js';

/** `dcb` for `dcb.pfc`. */
const configKeyOf = (setting: string): string => setting.replace(/\..*/, '');

/** Whether a fault in this setting costs only the setting, and not the whole unit. */
export function yieldsToRaising(state: State, target: Target, setting: string, unit: NodeId): boolean {
  const isTuning = reconcilers.some(({ key, traits }) => traits?.tuning && [key, configKeyOf(key)].includes(setting));
  return isTuning && awaitsRaising(state, target, unit);
}

/** The tuning keys that a plan leaves out so that their netdevs can come up. */
export class DroppedTuning {
  /** A slot's subject is a netdev, or a unit for all its members. */
  readonly #slots = new Set<string>();

  constructor(readonly state: State) {}

  get size(): number {
    return this.#slots.size;
  }

  has(setting: string, subject: string): boolean {
    const slots = [setting, configKeyOf(setting)].flatMap((key) =>
      [subject, unitOf(this.state, subject)].map((each) => slotOf({ setting: key, subject: each })),
    );
    return slots.some((slot) => this.#slots.has(slot));
  }

  /** Drops the keys that it can, and returns the problems with only those units that must still be skipped. */
  absorb(problems: readonly Finding[], target: Target): Finding[] {
    const earlier = new Set(this.#slots);
    return problems.map((problem) => {
      const { about } = problem;
      if (!about) return problem;
      const units = problem.units.filter((unit) => {
        const slot = slotOf({ setting: about.setting, subject: about.subject ?? unit });
        if (earlier.has(slot) || !yieldsToRaising(this.state, target, about.setting, unit)) return true;
        this.#slots.add(slot);
        return false;
      });
      return { ...problem, units };
    });
  }
}
