import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../support/temp-folder.js';
import { IS_FULL_RUN } from '../support/tools.js';
import { bundleSimulation } from './bundle.mjs';
import { MUTANTS } from './mutants.mjs';

const SAMPLE = IS_FULL_RUN ? 2000 : 150;
const MOST_SEEDS_FOR_A_MUTANT = 3000;

/** Cases too rare for the sample. They hold only while `scenario.ts` draws as it does. */
const RARE_SEEDS = {
  23123: '--to stops between a killed run and its incomplete rollback',
  27738: 'a sync that retries now meets a killed rollback',
  28387: 'an apply without writes takes over a killed run, and cannot store its end',
  25915: 'a window holds only a killed repair',
  20044: 'a setting drifts that a killed run had planned',
  25794: 'an apply takes over a killed run that the timer could not begin to undo',
  25866: 'a first write fails, and the kernel cannot be read back',
  16282: 'a failed apply cannot undo the killed repair that it took over',
  26816: 'nothing stands of a killed run or of the one that took it over',
  12426: 'a sync tries twice to end a window of an earlier boot',
  13423: '--to names a run of an earlier boot, after which only a killed run has lasted',
  16816: 'a reboot leaves only a repair of an unconfirmed run',
  19195: '--to names a repair that was rolled back',
  29737: 'a power cut loses the end of a rollback',
};

const bundled = (edits?: object[]): Promise<string> => bundleSimulation(join(tempFolder(), 'simulation.cjs'), edits);

function simulate(bundle: string, args: string[]): Promise<{ hasPassed: boolean; output: string }> {
  return new Promise((resolve) =>
    execFile(process.execPath, [bundle, ...args], (error, stdout, stderr) =>
      resolve({ hasPassed: !error, output: stdout + stderr }),
    ),
  );
}

describe('the simulation', () => {
  it('passes a sample of seeds, in which kills, full disks and power cuts strike', async () => {
    const { hasPassed, output } = await simulate(await bundled(), [String(SAMPLE)]);
    expect(hasPassed, output).toBe(true);
    for (const fault of ['kill before disk', 'kill after kernel', 'full disk', 'lose unsynced', 'fail kernel write'])
      expect(output).toContain(fault);
  });

  it('passes the seeds of rare cases', async () => {
    const bundle = await bundled();
    for (const [seed, what] of Object.entries(RARE_SEEDS)) {
      const { hasPassed, output } = await simulate(bundle, ['1', seed]);
      expect(hasPassed, `${what}\n${output}`).toBe(true);
    }
  });

  it.runIf(IS_FULL_RUN).each(MUTANTS)('finds that $fault', async ({ edits, finds }) => {
    const { hasPassed, output } = await simulate(await bundled(edits), [String(MOST_SEEDS_FOR_A_MUTANT), '--bail']);
    expect(hasPassed).toBe(false);
    expect(/FAILED: .*/.exec(output)?.[0], output).toMatch(finds);
  });
});
