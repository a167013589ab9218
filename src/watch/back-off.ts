/** Which cages and devices to leave alone for a while, because writes to them fail or do not last. */
import { does, type Operation, resetsOtherUnits, slotOf, type State } from '../model/index.js';
import { netdevsAt } from '../tree/netdevs.js';
import { membersOf } from '../tree/tree.js';

const FIRST_PAUSE_MS = { failing: 2000, contested: 10_000 };
const LONGEST_PAUSE_MS = 600_000;
/** A unit that has given no trouble for this long starts afresh. */
const CALM_MS = 60_000;
const REPAIRS_BEFORE_PAUSE = 5;

export interface Pause {
  unit: string;
  cause: keyof typeof FIRST_PAUSE_MS;
  /** The setting whose write led to it. */
  setting: string;
  lengthMs: number;
}

interface Trouble {
  /** When each slot was repaired lately. */
  repairsMs: Map<string, number[]>;
  pauses: number;
  /** The end of its pause, or else the time of its last repair. */
  untilMs: number;
  /** Its netdevs' ifindexes at the first look after the pause began. */
  netdevs?: string;
  /** The write in question replaces netdevs itself, so new ones are no reason to try again. */
  replacesNetdevs?: boolean;
}

export class BackOff {
  readonly #troubles = new Map<string, Trouble>();

  clear(): void {
    this.#troubles.clear();
  }

  /** The units to leave alone, each with the end of its pause. New netdevs, as after a driver reload, end a pause. */
  paused(state: State, nowMs: number): Map<string, number> {
    const paused = new Map<string, number>();
    for (const [unit, trouble] of this.#troubles) {
      if (nowMs > trouble.untilMs + CALM_MS) this.#troubles.delete(unit);
      if (nowMs >= trouble.untilMs) continue;
      const netdevs = netdevsAt(state, membersOf(state, unit))
        .map(({ ifindex }) => ifindex)
        .join();
      if (netdevs === (trouble.netdevs ??= netdevs) || trouble.replacesNetdevs) paused.set(unit, trouble.untilMs);
      else this.#troubles.delete(unit);
    }
    return paused;
  }

  /** Takes note of a run that tried these operations. Returns the pauses that begin now. */
  review(tried: readonly Operation[], applied: readonly Operation[], nowMs: number): Pause[] {
    const succeeded = new Set(applied.flatMap(({ units }) => units));
    const pauses = new Map<string, Pause>();
    for (const operation of new Map(tried.map((each) => [slotOf(each), each])).values()) {
      for (const unit of operation.units.filter((each) => !pauses.has(each))) {
        const trouble = this.#troubles.get(unit) ?? { repairsMs: new Map(), pauses: 0, untilMs: nowMs };
        this.#troubles.set(unit, trouble);
        trouble.untilMs = nowMs;
        if (succeeded.has(unit) && countRepair(trouble, slotOf(operation), nowMs) < REPAIRS_BEFORE_PAUSE) continue;
        const cause = succeeded.has(unit) ? 'contested' : 'failing';
        const own = tried.filter(({ units }) => units.includes(unit));
        const firstMs = own.some(isCostly) ? LONGEST_PAUSE_MS : FIRST_PAUSE_MS[cause];
        const lengthMs = Math.min(LONGEST_PAUSE_MS, firstMs * 2 ** trouble.pauses++);
        const replacesNetdevs = own.some((each) => does(each, 'destroys'));
        Object.assign(trouble, { untilMs: nowMs + lengthMs, netdevs: undefined, replacesNetdevs });
        pauses.set(unit, { unit, cause, setting: operation.setting, lengthMs });
      }
    }
    return [...pauses.values()];
  }
}

/** A flash has no undo, and a reload wipes more than its own unit. Neither is tried again in haste. */
const isCostly = (operation: Operation): boolean => operation.permanent !== undefined || resetsOtherUnits(operation);

/** Once a unit has been paused, the repairs before the pause go on counting. */
function countRepair({ repairsMs, pauses }: Trouble, slot: string, nowMs: number): number {
  const earlier = (repairsMs.get(slot) ?? []).filter((atMs) => pauses > 0 || nowMs - atMs < CALM_MS);
  repairsMs.set(slot, [...earlier, nowMs].slice(-REPAIRS_BEFORE_PAUSE));
  return earlier.length + 1;
}
