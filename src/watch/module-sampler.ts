/** Reads the transceivers for the metrics, one cage at a time, since each takes many slow reads of its bus. */
import { readCage } from '../inspect/modules.js';
import type { Site } from '../ledger/site.js';
import type { State } from '../model/index.js';
import type { CageId } from '../reconcilers/hardware/nodes.js';
import { factsOf } from '../reconcilers/hardware/port-facts.js';
import type { KnownModule } from '../transceiver/module.js';

export const DEFAULT_MODULE_INTERVAL_MS = 300_000;

export class ModuleSampler {
  readonly modules = new Map<CageId, KnownModule>();
  #due: CageId[] = [];
  #nextRoundMs = 0;

  constructor(
    readonly site: Site,
    readonly intervalMs: number,
  ) {}

  /** Reads the next cage that is due. Gives the time until it has another to read. */
  step(state: State): number {
    if (this.#due.length === 0 && performance.now() >= this.#nextRoundMs) {
      this.#nextRoundMs = performance.now() + this.intervalMs;
      this.#due = Object.values(state.cages).flatMap((cage) => (factsOf(state, cage).notPhysical ? [] : cage.id));
      for (const id of this.modules.keys()) if (!state.cages[id]) this.modules.delete(id);
    }
    const id = this.#due.shift();
    if (id === undefined) return this.#nextRoundMs - performance.now();
    const { module } = readCage(this.site, state, id);
    if (module && module.standard !== 'unknown') this.modules.set(id, module);
    else this.modules.delete(id);
    return 0;
  }
}
