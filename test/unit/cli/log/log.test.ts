/** What a run says while it works, on a terminal and in a pipe. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { styleFor } from '../../../../src/cli/text/style.js';
import { TerminalLog } from '../../../../src/cli/log/terminal-log.js';
import { runCli, tempFolder } from '../../../support/index.js';

const APPLY = ['apply', 'config/leaf100.yaml', '--simulate', 'leaf100'];
const NOTICE = 'Simulating leaf100: no real port is read or changed.';
const CLEAR = '\r\x1b[K';

function terminalLog(level) {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const written = [];
  const output = { isTTY: true, columns: 80, write: (text) => written.push(text) };
  const log = new TerminalLog(output, { ...styleFor(output, { NO_COLOR: '1' }), clearLine: CLEAR }, level);
  return { log, written };
}

test('on a terminal an apply shows progress on one line, and wipes it before the result', async () => {
  const { stdout, stderr } = await runCli(APPLY, { terminal: { columns: 80 } });
  const [, progress, ...more] = stderr.split('\n');
  expect([progress.includes('] 1 of 82 changes written'), progress.endsWith(CLEAR), more]).toEqual([true, true, []]);
  expect(stdout).toContain('Done: 82 changes applied and verified.');
});

test('progress catches up after a pause, gives way to an error, and counts a rollback', () => {
  const { log, written } = terminalLog('info');
  log.countWrites(4);
  for (const to of ['1', '2', '3']) log.info({ to }, 'written');
  vi.runAllTimers();
  log.error({ to: '4' }, 'swp4: mtu failed');
  log.info({ to: '0', rollback: true }, 'undone');
  log.info({ to: '0', rollback: true }, 'undone');
  log.clearProgress();
  vi.runAllTimers();
  expect(written).toEqual([
    `${CLEAR}[#####...............] 1 of 4 changes written`,
    `${CLEAR}[###############.....] 3 of 4 changes written`,
    CLEAR,
    'swp4: mtu failed\n',
    `${CLEAR}Rolling back: 1 write made`,
    CLEAR,
  ]);
});

test.each([
  ['info', ['write\n', 'warning\n', 'error\n']],
  ['warn', ['warning\n', 'error\n']],
  ['error', ['error\n']],
  ['silent', []],
])('with no plan shown, as under watch, a terminal at %s gets %j', (level, lines) => {
  const { log, written } = terminalLog(level);
  log.info({ to: '1' }, 'write');
  log.warn({}, 'warning');
  log.error({}, 'error');
  expect(written).toEqual(lines);
});

test.each([
  [[], 82],
  [['--log-level', 'debug'], 82],
  [['--log-level', 'warn'], 0],
  [['--log-level', 'silent'], 0],
])('a pipe with %j gets %i JSON lines, and the result', async (flags, lines) => {
  const { stdout, stderr } = await runCli([...APPLY, ...flags]);
  const [notice, ...logged] = stderr.trimEnd().split('\n');
  expect([notice, logged.map((line) => JSON.parse(line).level)]).toEqual([NOTICE, Array(lines).fill('info')]);
  expect(stdout).toContain('Done: 82 changes');
});

test('a bad level is refused with the good ones, and silence hides no refusal', async () => {
  expect(await runCli([...APPLY, '--log-level', 'loud'])).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/--log-level.*'loud'.*debug, info, warn, error, silent/),
  });
  const refused = await runCli([...APPLY, '--log-level', 'silent'], { config: 'ports: { swp99: { mtu: 9000 } }' });
  expect([refused.code, refused.stderr]).toEqual([1, expect.stringContaining('swp99')]);
});

test.each([
  [[], 1],
  [['--keep-going'], 0],
])('a state folder that cannot be written is reported once with %j', async (flags, exitCode) => {
  // Not even root can make a folder inside a file.
  const file = join(tempFolder(), 'file');
  writeFileSync(file, '');
  const args = [...APPLY, ...flags, '--state-dir', join(file, 'state')];
  const { code, stdout, stderr } = await runCli(args);
  expect([code, (stdout + stderr).match(/ENOTDIR/g)]).toEqual([exitCode, ['ENOTDIR']]);
  const { json } = await runCli([...args, '--json']);
  expect([...json.problems, ...json.notes].filter(({ code }) => code === 'STATE_UNWRITABLE')).toHaveLength(1);
});
