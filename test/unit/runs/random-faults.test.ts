import { expect, test } from 'vitest';
import { checkSeeds } from '../../fuzz/run.js';
import { SimulatorRig } from '../../fuzz/simulator-rig.js';

test('under any fault, a run on the simulator ends as desired, as it began, or with a true list of what is left', async () => {
  const tally = await checkSeeds(new SimulatorRig(), 1, 2000);
  // The faults must really strike, or the property says little.
  for (const outcome of [
    'fail: rolled-back',
    'fail: rollback-incomplete',
    'ignore: rolled-back',
    'kill, then rollback: killed, changed',
    'kill, then apply: killed, changed',
  ]) {
    expect(tally[outcome], outcome).toBeGreaterThan(40);
  }
});
