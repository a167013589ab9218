import { expect } from 'vitest';
import { checkSeeds, seedsFrom } from './run.js';
import { SimulatorRig } from './simulator-rig.js';
import { MODELLED } from './switches.js';

/** Under any fault, a run ends as desired, as it began, or with a true list of what is left. */
export async function expectSoundOnSimulator(first: number, count: number): Promise<void> {
  const { tally, failures } = await checkSeeds(new SimulatorRig(), MODELLED, seedsFrom(first, count));
  expect(Object.entries(failures).slice(0, 3)).toEqual([]);
  // The faults must really strike, or the property says little.
  for (const outcome of [
    'fail: rolled-back',
    'fail: rollback-incomplete',
    'fail in rollback: rollback-incomplete',
    'ignore: rolled-back',
    'kill, then rollback: changed',
    'kill, then apply: changed',
  ]) {
    expect(tally[outcome], outcome).toBeGreaterThan(count / 75);
  }
}
