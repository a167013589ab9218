/** Takes the snapshots of `--simulate sn2700` and `sn4700`, and those of the sample repository, from mlxsw in the lab. */
import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { format } from 'prettier';
import { buildCommand, ROOT } from './bundle.mjs';
import { compact, inLines, withoutAccidents } from './switch-snapshots.mjs';

const asBuiltIn = ({ state }) => `${inLines(compact(state))}\n`;
const asSample = (snapshot) => format(JSON.stringify(snapshot, null, 2), { parser: 'json', printWidth: 120 });

const RECORDINGS = [
  { file: 'src/machine/simulator/switches/sn2700.json', hardware: 'model=sn2700', print: asBuiltIn },
  { file: 'src/machine/simulator/switches/sn4700.json', hardware: 'model=sn4700', print: asBuiltIn },
  { file: 'deploy/config-repo/snapshots/leaf1.json', hardware: 'model=sn2700 cages=4', print: asSample },
  { file: 'deploy/config-repo/snapshots/spine1.json', hardware: 'model=sn4700 cages=4', print: asSample },
];

const folder = mkdtempSync(join(tmpdir(), 'portstate-record-'));
try {
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const steps = RECORDINGS.map(
    ({ hardware }, index) =>
      `modprobe labasic ${hardware}; "$0" snapshot --state-dir /run/unused >"$LAB_OUT/${index}.json"; rmmod labasic`,
  );
  const job = ['bash', '-ec', steps.join('\n'), await buildCommand(folder)];
  execFileSync(join(ROOT, 'test/lab/lab'), ['--device', 'none', '--keep', folder, ...job], { stdio: 'inherit' });
  for (const [index, { file, print }] of RECORDINGS.entries()) {
    const snapshot = JSON.parse(readFileSync(join(folder, `${index}.json`), 'utf8'));
    writeFileSync(
      join(ROOT, file),
      await print({ ...snapshot, host: undefined, state: withoutAccidents(snapshot.state) }),
    );
    console.log(file);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
