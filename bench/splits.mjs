/**
 * Times splitting 32 cages in two and configuring the 64 ports, against a shell script, on the real mlxsw in the lab.
 * usage: npm run bench:splits [-- ROUNDS [COMMAND]]    COMMAND is measured in place of a fresh build.
 */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { buildCommand, ROOT } from '../scripts/bundle.mjs';

const TITLES = { udev: 'With udev', none: 'Without udev' };

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

function measure(rounds, portstate) {
  const job = [join(ROOT, 'bench/splits.sh'), rounds, portstate];
  const output = execFileSync(join(ROOT, 'test/lab/lab'), ['--device', 'none', '--timeout', '0', ...job], {
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return output
    .trim()
    .split('\n')
    .map((line) => line.split(' '))
    .map(([udev, what, microseconds, writes]) => ({ udev, what, ms: microseconds / 1000, writes: Number(writes) }));
}

function report(rounds, runs) {
  console.log(
    `32 splits and 64 ports on mlxsw, median of ${rounds}; Node ${process.version}, a VM on ${cpus()[0].model}`,
  );
  for (const [udev, title] of Object.entries(TITLES)) {
    const [script, first, second] = ['script', 'first', 'second'].map((what) => {
      const own = runs.filter((run) => run.udev === udev && run.what === what);
      return { ms: median(own.map(({ ms }) => ms)), writes: own.map(({ writes }) => writes) };
    });
    const row = (name, { ms, writes }, remark = '') =>
      console.log(
        `  ${name.padEnd(34)}${ms.toFixed(0).padStart(6)} ms ${String(median(writes)).padStart(6)} register writes  ${remark}`.trimEnd(),
      );
    console.log(title);
    row('devlink, ethtool and ip', script);
    row('first apply', first, `${(script.ms / first.ms).toFixed(2)}x as fast as the script`);
    row('second apply', second);
    if (Math.max(...first.writes) > Math.min(...script.writes) || Math.max(...second.writes) > 0) {
      console.error('an apply wrote more registers than it needs to');
      process.exitCode = 1;
    }
  }
}

const [rounds = '3', command] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(rounds)) throw new Error(`ROUNDS must be a number from 1, not ${rounds}`);
const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
try {
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  report(rounds, measure(rounds, command ? resolve(command) : await buildCommand(folder)));
} finally {
  rmSync(folder, { recursive: true, force: true });
}
