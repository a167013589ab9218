import { expect, test } from 'vitest';
import { checkSeeds, seedsFrom } from '../../fuzz/run.js';
import { SimulatorRig } from '../../fuzz/simulator-rig.js';
import { MODELLED } from '../../fuzz/switches.js';

test('under any fault, a run on the simulator ends as desired, as it began, or with a true list of what is left', async () => {
  const { tally, failures } = await checkSeeds(new SimulatorRig(), MODELLED, seedsFrom(1, 1500));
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
    expect(tally[outcome], outcome).toBeGreaterThan(20);
  }
});
