/** Reads the transceivers for the metrics, one cage at a time, since each takes many slow reads of its bus. */
import { readCage } from '../diagnostics/modules.js';
import type { Host } from '../engine/host.js';
import type { CageId, Observed } from '../model/observed.js';
import { factsOf } from '../model/port-facts.js';
import type { KnownModule } from '../transceiver/module.js';

export const DEFAULT_MODULE_INTERVAL_MS = 300_000;

export class ModuleSampler {
  readonly modules = new Map<CageId, KnownModule>();
  #due: CageId[] = [];
  #nextRoundMs = 0;

  constructor(
    readonly host: Host,
    readonly intervalMs: number,
  ) {}

  /** Reads the next cage that is due. Gives the time until it has another to read. */
  step(state: Observed): number {
    if (this.#due.length === 0 && performance.now() >= this.#nextRoundMs) {
      this.#nextRoundMs = performance.now() + this.intervalMs;
      this.#due = Object.values(state.cages).flatMap((cage) => (factsOf(state, cage).notPhysical ? [] : cage.id));
      for (const id of this.modules.keys()) if (!state.cages[id]) this.modules.delete(id);
    }
    const id = this.#due.shift();
    if (id === undefined) return this.#nextRoundMs - performance.now();
    const { module } = readCage(this.host, state, id);
    if (module && module.standard !== 'unknown') this.modules.set(id, module);
    else this.modules.delete(id);
    return 0;
  }
}
