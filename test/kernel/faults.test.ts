/** A quick sample by default. `npm run fuzz` sets the variables. */
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { LabRig } from '../fuzz/lab-rig.js';
import { checkSeeds, seedsFrom } from '../fuzz/run.js';
import { MLXSW, MODELLED } from '../fuzz/switches.js';
import { useLab } from '../support/index.js';

/** `strikes` has the kinds of fault that must meet a write in the sample, or the property says little. */
const PLACES = {
  mlxsw: {
    kernel: '6.12',
    models: MLXSW,
    cases: 6,
    strikes: ['fail', 'fail in rollback', 'ignore', 'kill, then apply'],
  },
  '6.12': { kernel: '6.12', models: MODELLED, cases: 0, strikes: [] },
  '6.1': { kernel: '6.1', models: MODELLED, cases: 3, strikes: ['fail', 'fail in rollback'] },
} as const;
const NO_LINK_LOCAL = '/proc/sys/net/ipv6/conf/default/addr_gen_mode';

const { FUZZ_SEEDS, FUZZ_PLACE } = process.env;
const report = FUZZ_SEEDS ? (line: string) => process.stdout.write(`${line}\n`) : undefined;

for (const [place, { kernel, models, cases, strikes }] of Object.entries(PLACES)) {
  if (FUZZ_SEEDS ? place !== FUZZ_PLACE : cases === 0) continue;
  const seeds = FUZZ_SEEDS?.split(',').map(Number) ?? seedsFrom(1, cases);

  describe(`${models.join(' and ')} on Linux ${kernel}`, () => {
    const lab = useLab({ kernel });
    // mlxsw offloads a link-local address whenever it gets to it, and those writes would draw the faults.
    beforeAll(() => lab.write(NO_LINK_LOCAL, '1'));
    afterAll(() => lab.write(NO_LINK_LOCAL, '0'));

    test(`${seeds.length} random faults from seed ${seeds[0]}`, { timeout: seeds.length * 60_000 }, async () => {
      const { tally, failures } = await checkSeeds(new LabRig(lab), models, seeds, report);
      const struck = Object.keys(tally).flatMap((outcome) => /^(?!none)(.*): (?!missed)/.exec(outcome)?.[1] ?? []);
      if (!report) {
        expect(failures).toEqual({});
        return expect(struck, JSON.stringify(tally)).toEqual(expect.arrayContaining([...strikes]));
      }
      for (const outcome of Object.keys(tally).sort()) report(`${String(tally[outcome]).padStart(5)}  ${outcome}`);
      expect(Object.keys(failures).join(), 'the seeds that fail').toBe('');
      // A few seeds may all miss by chance.
      if (seeds.length >= 20) expect(struck, 'the faults that struck').not.toEqual([]);
    });
  });
}
