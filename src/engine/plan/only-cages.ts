/** `--only`: restricts a run to some cages. Pure. */
import type { Finding } from '../../model/finding.js';
import type { Observed } from '../../model/observed.js';
import { filterTarget, type Target, wantOf } from '../../model/target.js';
import { nameOf, unitOf } from '../../model/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { listNames } from '../findings.js';
import { findIds } from '../resolve/port-names.js';

export class OnlyCages {
  readonly #cages: ReadonlySet<string>;

  /** Throws a `Refusal` for a key that names no port. */
  constructor(
    readonly state: Observed,
    keys: readonly string[],
  ) {
    this.#cages = new Set(findIds(state, keys).map(unitOf));
  }

  /** What the files allow elsewhere still counts, as does the `absent: true` of a neighbour that a split takes. */
  target(whole: Target): Target {
    const isConsent = (key: string, subject: string): boolean =>
      subject in this.state.cages && reconcilerFor(key).isConsent?.(wantOf(whole, key, subject)?.value) === true;
    return filterTarget(whole, (key, subject) => this.#cages.has(unitOf(subject)) || isConsent(key, subject));
  }

  /** One that concerns no cage may have been meant for any. */
  concerns({ units }: Finding): boolean {
    return units.length === 0 || units.some((unit) => this.#cages.has(unit));
  }

  findings(all: readonly Finding[]): Finding[] {
    const names = listNames([...this.#cages].map((id) => nameOf(this.state, id)));
    const note: Finding = { severity: 'note', code: 'ONLY', message: `all but ${names} is left as it is`, units: [] };
    return [...all.filter((finding) => this.concerns(finding)), note];
  }
}
