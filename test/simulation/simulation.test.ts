import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { tempFolder } from '../support/temp-folder.js';
import { IS_FULL_RUN } from '../support/tools.js';
import { bundleSimulation } from './bundle.mjs';
import { MUTANTS } from './mutants.mjs';

const SAMPLE = IS_FULL_RUN ? 2000 : 150;
const MOST_SEEDS_FOR_A_MUTANT = 3000;

async function simulate(args: string[], edits?: object[]): Promise<{ hasPassed: boolean; output: string }> {
  const bundle = await bundleSimulation(join(tempFolder(), 'simulation.cjs'), edits);
  return new Promise((resolve) =>
    execFile(process.execPath, [bundle, ...args], (error, stdout, stderr) =>
      resolve({ hasPassed: !error, output: stdout + stderr }),
    ),
  );
}

describe('the simulation', () => {
  it('passes a sample of seeds, in which kills, full disks and power cuts strike', async () => {
    const { hasPassed, output } = await simulate([String(SAMPLE)]);
    expect(hasPassed, output).toBe(true);
    for (const fault of ['kill before disk', 'kill after kernel', 'full disk', 'lose unsynced', 'fail kernel write'])
      expect(output).toContain(fault);
  });

  it.runIf(IS_FULL_RUN).each(MUTANTS)('finds that $fault', async ({ edits, finds }) => {
    const { hasPassed, output } = await simulate([String(MOST_SEEDS_FOR_A_MUTANT), '--bail'], edits);
    expect(hasPassed).toBe(false);
    expect(/FAILED: .*/.exec(output)?.[0], output).toMatch(finds);
  });
});
