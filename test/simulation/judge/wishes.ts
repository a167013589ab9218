/** What a config asks for, what may count as a repair, and what `--prune` may return to. */
import { differences, PERMANENT, type Settings, SPLIT, unitOf, type Write } from '../settings.js';
import { demand } from './evidence.js';

/** The config by the slots of a switch in that state: a cage's settings go to each of its subports. */
export function wantedOf(config: Settings, state: Settings, only?: string): Settings {
  const wanted: Settings = {};
  for (const [slot, value] of Object.entries(config)) {
    if (only !== undefined && unitOf(slot) !== only) continue;
    const names = slot in state ? [slot] : ['swp1s0', 'swp1s1'].map((name) => slot.replace('swp1', name));
    for (const name of names) wanted[name] = value;
  }
  return wanted;
}

/** Those that it set, without the ones that come and go with a split. */
export const slotsSetBy = ({ setting, before, after }: Write): string[] =>
  setting === 'split' ? [SPLIT] : differences(before, after);

/** Which settings have held which wanted value in this boot, while a run could see it. */
export class Sightings {
  readonly #seen = new Set<string>();

  note(config: Settings, state: Settings): void {
    for (const [slot, value] of Object.entries(wantedOf(config, state)))
      if (state[slot] === value) this.#seen.add(`${slot} ${value}`);
  }

  allowsRepair(slot: string, value: string | undefined): boolean {
    return this.#seen.has(`${slot} ${value}`);
  }
}

/** The values from before portstate's changes. */
export class Originals {
  /** Each value that a change has ever replaced. */
  readonly #possible = new Map<string, Set<string | undefined>>();
  /** Each value that a killed run was about to replace. Drift on such a slot looks like that run's write. */
  readonly #planned = new Set<string>();
  /** Where one clean change is the slot's whole story, a prune must return to this. */
  readonly #certain = new Map<string, string | undefined>();

  has(slot: string): boolean {
    return this.#possible.has(slot);
  }

  noteChanges(writes: readonly Write[], isClean: (slot: string) => boolean): void {
    for (const write of writes)
      for (const slot of slotsSetBy(write)) {
        if (!isClean(slot)) this.#certain.delete(slot);
        else if (!this.has(slot) && !slot.startsWith('swp1')) this.#certain.set(slot, write.before[slot]);
        this.#possible.set(slot, (this.#possible.get(slot) ?? new Set()).add(write.before[slot]));
      }
  }

  notePlanned(slots: readonly string[], state: Settings): void {
    for (const slot of slots) this.#planned.add(`${slot} ${state[slot]}`);
  }

  /** A value is forgotten once its setting is back at it. */
  review(state: Settings): void {
    for (const [slot, value] of this.#certain) if (state[slot] === value) this.#certain.delete(slot);
  }

  doubt(slots: Iterable<string> = this.#certain.keys()): void {
    for (const slot of [...slots]) this.#certain.delete(slot);
  }

  reboot(): void {
    this.doubt([...this.#certain.keys()].filter((slot) => slot !== PERMANENT));
  }

  allows(slot: string, value: string | undefined): boolean {
    return this.#possible.get(slot)?.has(value) || this.#planned.has(`${slot} ${value}`);
  }

  demandPruned(state: Settings, isUnnamed: (slot: string) => boolean): void {
    for (const [slot, value] of this.#certain)
      demand(!isUnnamed(slot) || state[slot] === value, `a prune misses the original: ${slot} is not "${value}"`);
  }
}
