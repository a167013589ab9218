import fc from 'fast-check';
import { checkScenario, type Rig } from './property.js';
import { scenarios } from './scenario.js';

/** Each seed draws one scenario, so a failure is repeated by its seed alone. */
export const scenarioOf = (seed: number) => fc.sample(scenarios, { seed, numRuns: 1, unbiased: true })[0];

/** Returns how often each kind of fault led to each outcome. */
export async function checkSeeds(rig: Rig, firstSeed: number, count: number): Promise<Record<string, number>> {
  const tally: Record<string, number> = {};
  for (let seed = firstSeed; seed < firstSeed + count; seed++) {
    const scenario = scenarioOf(seed);
    try {
      const outcome = await checkScenario(rig, scenario);
      tally[outcome] = (tally[outcome] ?? 0) + 1;
    } catch (error) {
      (error as Error).message = `seed ${seed} fails: ${JSON.stringify(scenario)}\n${(error as Error).message}`;
      throw error;
    }
  }
  return tally;
}
