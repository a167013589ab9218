/** `--only`: restricts a run to some units. Pure. */
import { listNames } from '../../base/index.js';
import { filterTarget, type Finding, type NodeId, note, type State, type Target } from '../../model/index.js';
import { kinds } from '../../reconcilers/index.js';
import { displacedUnits, isConsent, shapesLayout } from '../../tree/layout.js';
import { nameOfNode, unitOf } from '../../tree/tree.js';

export class OnlyUnits {
  readonly #units: ReadonlySet<NodeId>;

  /** Throws a `Refusal` for a key that names nothing. */
  constructor(
    readonly state: State,
    keys: readonly string[],
  ) {
    this.#units = new Set(kinds.flatMap((kind) => kind.select?.(state, keys) ?? []).map((id) => unitOf(state, id)));
  }

  /** What the files allow elsewhere still counts where a layout may take a neighbour's place. */
  target(whole: Target): Target {
    // A range may ask to reshape a unit that another displaces, and that must not happen here either.
    const displaced = displacedUnits(this.state, whole);
    const isDue = (unit: NodeId): boolean => this.#units.has(unit) && !displaced.has(unit);
    return filterTarget(
      whole,
      (key, subject) => isDue(unitOf(this.state, subject)) || (shapesLayout(key) && isConsent(whole, key, subject)),
    );
  }

  /** One that concerns no unit may have been meant for any. */
  concerns({ units }: Finding): boolean {
    return units.length === 0 || units.some((unit) => this.#units.has(unit));
  }

  findings(all: readonly Finding[]): Finding[] {
    const [nameOf, displaced] = [(id: NodeId): string => nameOfNode(this.state, id), displacedUnits(this.state)];
    const waiting = [...this.#units].flatMap((id): Finding[] => {
      const by = displaced.get(id);
      if (!by || this.#units.has(by.subject)) return [];
      const message = `it has no port while the ${by.setting} of ${nameOf(by.subject)} stands, which this run leaves alone`;
      return [note('ONLY', message, { name: nameOf(id), units: [id] })];
    });
    const rest = note('ONLY', `all but ${listNames([...this.#units].map(nameOf))} is left as it is`);
    return [...all.filter((finding) => this.concerns(finding)), rest, ...waiting];
  }
}
