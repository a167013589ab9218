/** The built command as a shell starts it. Every run is simulated. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../../../scripts/bundle.mjs';
import { NODE_OPTIONS } from '../../../scripts/launcher-text.mjs';
import { builtCommand } from '../../support/bundles.js';
import { CACHE_PROBE } from '../../support/cache-probe.js';
import { tempFolder } from '../../support/temp-folder.js';

const EXAMPLE = join(ROOT, 'config/leaf100.yaml');
const SIMULATED = ['--simulate', 'leaf100', '--json'];
const run = promisify(execFile);

async function outcome(command: string, args: string[], options = {}): Promise<string> {
  return JSON.parse((await run(command, [...args, ...SIMULATED], { encoding: 'utf8', ...options })).stdout).outcome;
}

test('takes any path and argument as it is', async () => {
  const folder = tempFolder();
  const [link, config] = [join(folder, 'my $command'), join(folder, `a "b" * $c 'd'.yaml`)];
  symlinkSync(await builtCommand(), link);
  cpSync(EXAMPLE, config);
  expect(await outcome(link, ['apply', config])).toBe('changed');
});

test('passes Node only options that it documents as its own', () => {
  expect(NODE_OPTIONS.filter((option) => !process.allowedNodeEnvironmentFlags.has(option))).toEqual([]);
});

test('is also a script for Node', async () => {
  expect(await outcome(process.execPath, [await builtCommand(), 'apply', EXAMPLE])).toBe('changed');
});

test("becomes Node, so that a signal reaches it, and lets the caller's malloc settings win", async () => {
  const env = { ...process.env, GLIBC_TUNABLES: 'glibc.malloc.hugetlb=0' };
  const child = spawn(await builtCommand(), ['plan', '-', ...SIMULATED], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const ofChild = (file: string) => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  await expect.poll(() => ofChild('cmdline'), { timeout: 30_000 }).toMatch(/^node\0/);
  // Some releases of glibc end each setting in place.
  expect(ofChild('environ')).toMatch(/hugetlb=1[:\0]glibc.malloc.hugetlb=0/);
  child.kill('SIGTERM');
  expect(await once(child, 'exit')).toEqual([null, 'SIGTERM']);
});

test.each([['apply', EXAMPLE], ['show']])('V8 accepts the code cache of %s', async (...args) => {
  const probe = join(tempFolder(), 'probe.cjs');
  writeFileSync(probe, CACHE_PROBE);
  const env = { ...process.env, NODE_OPTIONS: `--require "${probe}"` };
  expect((await run(await builtCommand(), [...args, ...SIMULATED], { env })).stderr).toContain('rejected: false');
});

test('plans without koffi, and with an empty code cache', async () => {
  // Not the run's folder, from which the checkout's node_modules can be seen.
  const folder = mkdtempSync(join(tmpdir(), 'portstate-alone-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  cpSync(dirname(await builtCommand()), folder, { recursive: true });
  const command = join(folder, 'portstate.cjs');
  expect(await outcome(command, ['plan', EXAMPLE], { env: { PATH: process.env.PATH } })).toBe('changed');
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'boot.cache'), '');
  expect(await outcome(command, ['plan', EXAMPLE])).toBe('changed');
});

test('saves a plan and applies it through the boot bundle', async () => {
  const [command, saved] = [await builtCommand(), join(tempFolder(), 'plan.json')];
  expect(await outcome(command, ['plan', EXAMPLE, '--out', saved])).toBe('changed');
  expect(await outcome(command, ['apply', '--plan', saved])).toBe('changed');
});

test("starts the rollback timer without the caller's own options for Node", async () => {
  const cwd = tempFolder();
  writeFileSync(join(cwd, 'preload.cjs'), '');
  const [node, state] = [
    ['--require', './preload.cjs', await builtCommand()],
    ['--state-dir', join(cwd, 'state')],
  ];
  expect(await outcome(process.execPath, [...node, 'apply', EXAMPLE, ...state, '--confirm', '60s'], { cwd })).toBe(
    'changed',
  );
  await run(await builtCommand(), ['confirm', ...state, ...SIMULATED]);
});

test('keeps the order of its two outputs, and loses nothing to a slow reader', async () => {
  const config = join(tempFolder(), 'config.yaml');
  writeFileSync(config, `ports: {swp1-32: {split: 2, mtu: 9000, admin: up, description: "100%s é${'x'.repeat(200)}"}}`);
  const script = '"$0" apply "$1" --simulate leaf100 2>&1 | { sleep 1; cat; }';
  const lines = (await run('sh', ['-c', script, await builtCommand(), config])).stdout.trimEnd().split('\n');
  const planned = lines.findIndex((line) => line.startsWith('Plan: 224 changes'));
  const logged = lines.slice(planned + 2, -1).map((line) => JSON.parse(line).msg);
  expect(logged).toHaveLength(224);
  expect(logged.filter((message) => message.includes('100%s é'))).toHaveLength(64);
  expect(lines.at(-1)).toBe('Done: 224 changes applied and verified.');
});
