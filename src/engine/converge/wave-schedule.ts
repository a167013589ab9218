/** Which subjects' turn it is, and the waits between a plan's waves. */
import { type Interruption, listNames } from '../../base/index.js';
import type { Finding, State } from '../../model/index.js';
import { unitOf } from '../../tree/tree.js';
import type { Wave } from '../plan/plan-target.js';
import { awaitWave, type WaveWatch } from './wait-for-links.js';
import type { Writer } from './write-operation.js';

export type Due = (subject: string) => boolean;

export interface ScheduleOptions {
  waves?: Wave[];
  /** A link that does not come back stops the run. Otherwise it is noted, and ends all waiting. */
  needsLinks?: boolean;
  /** Gives the links that are back their routes, before the next go dark. Returns what it could not put back. */
  betweenWaves?(state: State): Promise<Finding[]>;
  signal?: Interruption;
}

export class WaveSchedule {
  readonly waves: Wave[];
  readonly #turnOf = new Map<string, string[]>();
  #hasGivenUp = false;

  constructor(
    readonly writer: Writer,
    readonly start: State,
    readonly options: ScheduleOptions,
  ) {
    this.waves = options.waves ?? [{ turns: [[]], awaited: [] }];
    for (const turn of this.waves.flatMap(({ turns }) => turns)) for (const id of turn) this.#turnOf.set(id, turn);
  }

  /** A subject that the plan does not write to belongs to the first turn. */
  dueIn(...turns: string[][]): Due {
    if (this.#turnOf.size === 0) return () => true;
    const first = this.waves.flatMap((wave) => wave.turns)[0] ?? [];
    return (subject) =>
      turns.includes(this.#turnOf.get(subject) ?? this.#turnOf.get(unitOf(this.start, subject)) ?? first);
  }

  /** Waits for the wave's links, and returns the failures that must stop the run. */
  async awaitEnd(wave: Wave, end: Pick<WaveWatch, 'after' | 'done' | 'hasFailed'>): Promise<Finding[]> {
    if (wave.awaited.length === 0 || this.#hasGivenUp) return [];
    const { site, waits, warnings } = this.writer;
    const [number, total] = [this.waves.indexOf(wave) + 1, this.waves.length];
    const onWait = (waiting: string[]): void =>
      site.log.info(
        { wave: number, waiting },
        `wave ${number} of ${total}: waiting for the link of ${listNames(waiting)}`,
      );
    const { signal, needsLinks } = this.options;
    const dark = await waits.spend((timeoutMs) =>
      awaitWave(site, { ...end, awaited: wave.awaited, timeoutMs, signal, onWait }),
    );
    // With no units, they roll back the whole run, also under `keepGoing`.
    if (needsLinks) return dark.map((finding) => ({ ...finding, units: [] }));
    this.#hasGivenUp = dark.length > 0;
    const sequel = number < total ? '; the run went on without further waits' : '';
    warnings.push(...dark.map((each): Finding => ({ ...each, severity: 'note', message: each.message + sequel })));
    return [];
  }

  /** Returns the failures that must stop the run. */
  async prepareNext(state: State): Promise<Finding[]> {
    const missing = (!this.#hasGivenUp && (await this.options.betweenWaves?.(state))) || [];
    return this.options.needsLinks ? missing.map((each) => ({ ...each, severity: 'problem' })) : [];
  }
}
