/** The simulator is only as good as its likeness to the kernel. */
import { expect, test } from 'vitest';
import { LabRig } from '../fuzz/lab-rig.js';
import { scenarioOf } from '../fuzz/run.js';
import { configOf } from '../fuzz/scenario.js';
import { SimulatorRig } from '../fuzz/simulator-rig.js';
import { MODELLED } from '../fuzz/switches.js';
import { runCli, tempFolder, useLab } from '../support/index.js';

const lab = useLab();

test.each(['leaf100', 'spine400'])('the example for %s plans and ends the same on both', async (model) => {
  await lab.reset(`models=${model} link_ms=0`);
  const file = `${process.cwd()}/config/${model}.yaml`;
  const simulated = ['--simulate', model, '--state-dir', tempFolder()];
  const [real, predicted] = [await lab.portstate(['plan', file]), await runCli(['plan', file, ...simulated])];
  expect(real.stdout).toMatch(/^Plan: \d+ changes/m);
  expect(predicted.stdout).toBe(real.stdout);

  expect((await lab.portstate(['apply', file])).code).toBe(0);
  expect((await runCli(['apply', file, ...simulated])).code).toBe(0);
  // The simulator lets `sg` change, which the switch's driver does not.
  const withoutSg = (key: string, value: unknown) => (key === 'tx-scatter-gather' ? undefined : value);
  const portsOf = ({ json: { config } }) => JSON.parse(JSON.stringify([config.profiles, config.ports], withoutSg));
  expect(portsOf(await runCli(['export', '--json', ...simulated]))).toEqual(
    portsOf(await lab.portstate(['export', '--json'])),
  );
});

test.each([101, 102, 103, 104, 105, 106, 107, 108])('random scenario %i ends the same on both', async (seed) => {
  const scenario = scenarioOf(MODELLED, seed);
  const ends = [];
  for (const rig of [new LabRig(lab), new SimulatorRig()]) {
    await rig.setUp(scenario);
    const start = await rig.view();
    const { outcome } = (await rig.apply(configOf(scenario, start)))!;
    ends.push({ start, outcome, end: await rig.view() });
  }
  expect(ends[1]).toEqual(ends[0]);
});
