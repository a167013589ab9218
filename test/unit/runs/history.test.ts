import { expect, test } from 'vitest';
import { KEPT, logRun, readRuns, stampRun, trimHistory } from '../../../src/ledger/run-log.js';
import { MemoryStore } from '../../../src/ledger/store/memory-store.js';
import { runCli, tempFolder } from '../../support/index.js';

function simulated() {
  const machine = ['--simulate', 'leaf100', '--state-dir', tempFolder()];
  return (args: string[], config?: string, env?: object) => runCli([...args, ...machine], { config, env });
}

test('the history has who changed what, and why, as text', async () => {
  const run = simulated();
  const comment = 'ticket 7\n\x1b[2J';
  await run(['apply', '--comment', comment], 'ports: {swp1-2: {mtu: 9000}}', { SUDO_USER: 'noc' });
  await run(['apply'], 'ports: {swp1-2: {mtu: 9000}}');
  await run(['rollback', '--force']);
  const user = process.geteuid?.() === 0 ? 'noc' : expect.any(String);
  expect((await run(['history', '--json'])).json.runs).toMatchObject([
    { number: 2, command: 'rollback', undoes: [1], outcome: 'changed' },
    {
      number: 1,
      command: 'apply',
      user,
      comment,
      undone_by: 2,
      operations: [{ name: 'swp1', from: '1500', to: '9000' }, {}],
    },
  ]);
  for (const args of [['history'], ['history', '1']])
    expect((await run(args)).stdout).toContain('ticket 7\\u000a\\u001b[2J');
  expect((await run(['history', '1'])).stdout).toContain('swp1-2: mtu 1500 -> 9000');
  expect(await run(['history', '9'])).toMatchObject({ code: 1, stderr: expect.stringContaining('no run 9') });
});

test('repairs never push out another run', () => {
  const store = new MemoryStore();
  for (let count = 0; count < 700; count++) {
    const stamp = stampRun(store, { command: 'watch', user: 'root', repair: count >= 250 });
    logRun(store, stamp, { bootId: 'a', outcome: 'changed' });
  }
  trimHistory(store, 'a', []);
  const runs = readRuns(store, undefined);
  expect(runs.filter(({ repair }) => !repair).map(({ number }) => number)).toEqual(
    Array.from({ length: 200 }, (_, index) => 250 - index),
  );
  expect(runs).toHaveLength(KEPT.run + KEPT.repair);
});

test.each([1, 2, 3, 4, 5])('rollback --to %d gives the ports of that run, and can itself be undone', async (number) => {
  const run = simulated();
  const exports: string[] = [];
  for (const ports of [
    'swp1-4: {mtu: 4000, admin: up}',
    'swp1: {mtu: 9000, description: one}, swp3: {speed: 40G}',
    'swp1: {split: 4, mtu: 2000}, swp2: {absent: true}',
    'swp1s1: {mtu: 3000}, swp3: {mtu: 9000, speed: auto}',
    'swp1: {split: 2, admin: up}, swp3: {split: 2}',
    'swp2: {mtu: 9100}, swp4: {admin: down}',
  ]) {
    expect((await run(['apply'], `ports: {${ports}}`)).code).toBe(0);
    exports.push((await run(['export'])).stdout);
  }
  expect(await run(['rollback', '--to', String(number)])).toMatchObject({ code: 0 });
  expect((await run(['export'])).stdout).toBe(exports[number - 1]);
  expect(await run(['rollback', '--to', '6'])).toMatchObject({ code: 0 });
  expect((await run(['export'])).stdout).toBe(exports[5]);
  expect((await run(['rollback', '--to', '99', '--json'])).json.problems).toMatchObject([{ code: 'NO_SUCH_RUN' }]);
});

test('status fits one screen, however much is wrong', async () => {
  const run = simulated();
  const entries = Array.from({ length: 30 }, (_, index) => `swp${index + 1}: {mtu: ${2000 + index}}, gone${index}: {}`);
  const { code, stdout } = await run(['status', '--exit-code'], `ports: {${entries.join()}}`);
  expect([code, stdout.split('\n').length <= 24], stdout).toEqual([2, true]);
  expect(stdout).toMatch(/Drift: 30 changes[^]*and 26 more[^]*no port gone0/);
  expect(await run(['status', '--exit-code'], 'ports: {swp1: {mtu: 1500}}')).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('All is well'),
  });
  expect(await run(['status'], 'ports: [')).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/not usable[^]*config.yaml:1/),
  });
});
