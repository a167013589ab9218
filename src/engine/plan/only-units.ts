/** `--only`: restricts a run to some cages. Pure. */
import type { Finding } from '../../model/finding.js';
import type { State } from '../../model/state.js';
import { filterTarget, type Target, wantOf } from '../../model/target.js';
import { nameOf, unitOf } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { doomedCages } from '../../reconcilers/lifecycle.js';
import { findIds } from '../../reconcilers/select/port-names.js';
import { listNames } from '../findings.js';

export class OnlyCages {
  readonly #cages: ReadonlySet<string>;

  /** Throws a `Refusal` for a key that names no port. */
  constructor(
    readonly state: State,
    keys: readonly string[],
  ) {
    this.#cages = new Set(findIds(state, keys).map(unitOf));
  }

  /** What the files allow elsewhere still counts, as does the `absent: true` of a neighbour that a split takes. */
  target(whole: Target): Target {
    const isConsent = (key: string, subject: string): boolean =>
      subject in this.state.cages && reconcilerFor(key).isConsent?.(wantOf(whole, key, subject)?.value) === true;
    // A range may ask to split a cage that another split takes, and that must not happen here either.
    const doomed = doomedCages(this.state, whole);
    const isDue = (cage: string): boolean => this.#cages.has(cage) && !doomed.has(cage);
    return filterTarget(whole, (key, subject) => isDue(unitOf(subject)) || isConsent(key, subject));
  }

  /** One that concerns no cage may have been meant for any. */
  concerns({ units }: Finding): boolean {
    return units.length === 0 || units.some((unit) => this.#cages.has(unit));
  }

  findings(all: readonly Finding[]): Finding[] {
    const names = listNames([...this.#cages].map((id) => nameOf(this.state, id)));
    const note: Finding = { severity: 'note', code: 'ONLY', message: `all but ${names} is left as it is`, units: [] };
    const waiting = [...this.#cages].flatMap((id): Finding[] => {
      const by = this.state.cages[id]?.removedBy;
      if (by === undefined || this.#cages.has(by)) return [];
      const message = `it has no port while the split of ${nameOf(this.state, by)} stands, which this run leaves alone`;
      return [{ ...note, name: nameOf(this.state, id), message, units: [id] }];
    });
    return [...all.filter((finding) => this.concerns(finding)), note, ...waiting];
  }
}
