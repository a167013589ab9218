import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { compact } from '../../../scripts/switch-snapshots.mjs';
import { expandSnapshot } from '../../../src/machine/simulator/compact-snapshot.js';
import { parseSnapshot } from '../../../src/machine/snapshot.js';
import { builtCommand, runCli, tempFolder } from '../../support/index.js';

const snapshotOf = async (...args: string[]) => (await runCli(['snapshot', '--simulate', ...args])).stdout;

test.each(['sn2700', 'sn4700'])('%s is a valid snapshot of 32 cages', async (name) => {
  expect(Object.keys(parseSnapshot(name, await snapshotOf(name)).state.cages)).toHaveLength(32);
});

test('the compact form loses nothing of a switch whose ports differ', async () => {
  const kept = ['sn4700', '--state-dir', tempFolder()];
  expect((await runCli(['apply', 'config/spine400.yaml', '--simulate', ...kept])).code).toBe(0);
  const { state } = JSON.parse(await snapshotOf(...kept));
  expect(expandSnapshot(compact(state))).toEqual(state);
});

test('a simulation leaves nothing behind for the next', async () => {
  const before = await snapshotOf('sn2700');
  expect((await runCli(['apply', 'config/leaf100.yaml', '--simulate', 'sn2700'])).code).toBe(0);
  expect(await snapshotOf('sn2700')).toBe(before);
});

test.each(['leaf100', 'spine400'])('%s takes the example of its name', async (name) => {
  expect((await runCli(['apply', `config/${name}.yaml`, '--simulate', name])).code).toBe(0);
});

test('the built command carries the switches, and prefers a snapshot file of the same name', async () => {
  const [command, cwd] = [await builtCommand(), tempFolder()];
  writeFileSync(join(cwd, 'sn2700'), readFileSync('deploy/config-repo/snapshots/leaf1.json'));
  const portsOf = (name: string) =>
    JSON.parse(spawnSync(command, ['show', '--json', '--simulate', name], { cwd, encoding: 'utf8' }).stdout).ports;
  expect(portsOf('sn4700')).toHaveLength(32);
  expect(portsOf('sn2700')).toHaveLength(4);
});
