import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { runCli, tempFolder } from '../../support/index.js';

const simulated = (...args: string[]) => runCli([...args, '--simulate', 'spine400']);

test('several ports get their rows, and one gets its screen', async () => {
  expect((await simulated('show', 'swp3-4', 'p1')).stdout).toMatch(/^PORT.*\nswp1 .*\nswp3 .*\nswp4 .*\n$/);
  const { stdout } = await simulated('show', 'swp1');
  expect(stdout).toMatch(/^swp1 is down: the port is admin down\n/);
  expect(stdout).toMatch(/Supported +1G, 10G, 25G, 40G, 50G, 100G, 200G, 400G\n/);
  expect(stdout).toContain('SIM-400G-SR8, firmware 2.6');
});

test('a port that is not there is refused, in JSON too', async () => {
  const { code, json } = await simulated('show', 'swp33', '--json');
  expect([code, json.outcome, json.problems[0].code]).toEqual([1, 'refused', 'NO_SUCH_PORT']);
});

test.each([['show'], ['show', 'swp1'], ['module', 'show']])('JSON has snake_case names: %s %s', async (...args) => {
  const { json, stdout } = await simulated(...args, '--json');
  expect(json).toMatchObject({ format_version: 1, outcome: 'unchanged', simulated: 'spine400' });
  expect(stdout).not.toMatch(/"\w*[A-Z]\w*":/);
});

test('text from a device never reaches the terminal as control codes', async () => {
  const hostile = (await simulated('snapshot')).stdout
    .replace('"description": ""', '"description": "\\u001b[2Jup"')
    .replace('SIM_spine400', '\\u009b31m')
    .replace('SIMULATED', '\\u0007');
  const file = `${tempFolder()}/hostile.json`;
  writeFileSync(file, hostile);
  for (const args of [['show'], ['show', 'swp1'], ['module', 'show']]) {
    expect((await runCli([...args, '--simulate', file])).stdout).toMatch(/^[ -~\n]*\\u00[ -~\n]*$/);
  }
});

test('the simulator lists its modules', async () => {
  const { stdout } = await simulated('module', 'show');
  expect(stdout).toMatch(/^swp4 .*SIM-400G-DAC$/m);
  expect(stdout).toMatch(/^swp32 .*the cage is empty$/m);
});

test.each(['module eeprom', 'module reset', 'identify', 'stats'])('the simulator refuses %s', async (command) => {
  const { code, stderr } = await simulated(...command.split(' '), 'swp1');
  expect([code, stderr]).toEqual([1, expect.stringContaining('run this without --simulate')]);
});

test.each(['rx-buf-len', 'cqe-size'])('rings refuse 0 for %s, as the kernel would', async (key) => {
  const { code, stderr } = await runCli(['validate'], { config: `ports: { eth1: { rings: { ${key}: 0 } } }` });
  expect([code, stderr]).toEqual([1, expect.stringContaining(key)]);
});
