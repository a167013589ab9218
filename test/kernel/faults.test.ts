/** A quick sample by default. `npm run fuzz` sets the variables. */
import { expect, test } from 'vitest';
import { LabRig } from '../fuzz/lab-rig.js';
import { checkSeeds } from '../fuzz/run.js';
import { type Kernel, useLab } from '../support/index.js';

const { FUZZ_CASES = '10', FUZZ_SEED = '1', FUZZ_KERNEL = '6.12' } = process.env;
const lab = useLab({ kernel: FUZZ_KERNEL as Kernel });

test(
  `${FUZZ_CASES} random faults from seed ${FUZZ_SEED}, on Linux ${FUZZ_KERNEL}`,
  { timeout: Number(FUZZ_CASES) * 60_000 },
  async () => {
    const tally = await checkSeeds(new LabRig(lab), Number(FUZZ_SEED), Number(FUZZ_CASES));
    if (process.env.FUZZ_CASES) console.table(tally);
    expect(Object.values(tally).reduce((sum, count) => sum + count)).toBe(Number(FUZZ_CASES));
  },
);
