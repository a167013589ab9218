/** Counts repairs, and tells where another program keeps changing a setting back, however slowly. */
import { type Operation, slotOf } from '../model/index.js';
import type { Remark } from './remarks.js';

const MEMORY_MS = 15 * 60_000;
const REPAIRS_OF_A_CONTEST = 3;

interface Repairs {
  name: string;
  setting: string;
  total: number;
  recentMs: number[];
}

export class Contests {
  readonly #repairs = new Map<string, Repairs>();

  note(operations: readonly Operation[], nowMs: number): void {
    for (const [slot, { name, setting }] of new Map(operations.map((each) => [slotOf(each), each]))) {
      const { total = 0, recentMs = [] } = this.#repairs.get(slot) ?? {};
      this.#repairs.set(slot, {
        name,
        setting,
        total: total + 1,
        recentMs: [...recentMs, nowMs].slice(-REPAIRS_OF_A_CONTEST),
      });
    }
  }

  /** Then a value that is wrong again straight after its write is that program's doing, and no failed write. */
  wasRepaired(operation: Operation, nowMs: number): boolean {
    return nowMs - (this.#repairs.get(slotOf(operation))?.recentMs.at(-1) ?? -Infinity) < MEMORY_MS;
  }

  totals(): Pick<Repairs, 'name' | 'setting' | 'total'>[] {
    return [...this.#repairs.values()];
  }

  contested(nowMs: number): Pick<Repairs, 'name' | 'setting'>[] {
    return [...this.#repairs.values()].filter(
      ({ recentMs }) => recentMs.filter((atMs) => nowMs - atMs < MEMORY_MS).length >= REPAIRS_OF_A_CONTEST,
    );
  }

  remarks(nowMs: number): Remark[] {
    return this.contested(nowMs).map(({ name, setting }) => ({
      level: 'warn',
      code: 'CONTESTED',
      message: `${name}: another program keeps changing its ${setting}; give the setting one owner`,
    }));
  }
}
