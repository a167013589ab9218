import fc from 'fast-check';
import { checkScenario } from './property.js';
import type { Rig } from './rig.js';
import { type Scenario, scenariosOn } from './scenario.js';
import type { Model } from './switches.js';

/** Each seed draws one scenario, so a failure is repeated by its seed alone. */
export function scenarioOf(models: Model[], seed: number): Scenario {
  return fc.sample(scenariosOn(models), { seed, numRuns: 1, unbiased: true })[0];
}

export interface Report {
  /** How often each kind of fault led to each outcome. A fault that struck no write has the outcome `missed`. */
  tally: Record<string, number>;
  /** What went wrong, by seed. */
  failures: Record<number, string>;
}

export const seedsFrom = (first: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => first + index);

/** A case that fails does not stop the others. */
export async function checkSeeds(
  rig: Rig,
  models: Model[],
  seeds: number[],
  onCase?: (line: string) => void,
): Promise<Report> {
  const { tally, failures }: Report = { tally: {}, failures: {} };
  for (const seed of seeds) {
    const scenario = scenarioOf(models, seed);
    const { outcome, struck } = await checkScenario(rig, scenario).catch((error: Error) => {
      failures[seed] = `${JSON.stringify(scenario)}\n${error.message}`;
      return { outcome: `${scenario.fault.kind}: FAILED`, struck: [] };
    });
    tally[outcome] = (tally[outcome] ?? 0) + 1;
    const title = `seed ${seed}, ${scenario.model}${scenario.reloads ? ' with a reload' : ''}, ${outcome}`;
    const writes = struck.map((line) => line.replace(/ (FAILED|IGNORED)$/, '')).join(', ');
    onCase?.(seed in failures ? `${title}\n${failures[seed]}` : `${title}${writes && ` (${writes})`}`);
  }
  return { tally, failures };
}
