/** Times `plan --fleet` on fleets of several sizes. usage: node bench/fleet.mjs [ROUNDS] */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildCommand, ROOT } from '../scripts/bundle.mjs';

const SIZES = [125, 250, 500];
const rounds = Number(process.argv[2] ?? 3);
const SHARED = `profiles:
  server: { speed: 25G, mtu: 9100, admin: up }
  fabric: { speed: 100G, mtu: 9216, admin: up }
---
hosts: [leaf*]
ports:
  'swp*': { profile: server }
  swp29-32: { profile: fabric }
`;
/** No two hosts have the same plan, so nothing is saved by folding them. */
const ownFile = (host) =>
  `hosts: [${host}]\nports:\n  swp1: { split: 2 }\n  swp29: { description: uplink of ${host} }\n`;

function makeFleet(folder, size, snapshot) {
  for (const name of ['ports', 'snapshots']) mkdirSync(join(folder, name), { recursive: true });
  writeFileSync(join(folder, 'ports/10-shared.yaml'), SHARED);
  for (let number = 1; number <= size; number++) {
    writeFileSync(join(folder, `ports/50-leaf${number}.yaml`), ownFile(`leaf${number}`));
    writeFileSync(join(folder, `snapshots/leaf${number}.json`), snapshot);
  }
}

function measure(command, cwd) {
  const args = ['-f', '%e %M', command, 'plan', '--markdown', '--fleet', 'snapshots', 'ports'];
  const { status, stdout, stderr } = spawnSync('/usr/bin/time', args, { cwd, encoding: 'utf8' });
  if (status !== 0) throw new Error(stdout + stderr);
  const [seconds, kilobytes] = stderr.trim().split(' ').map(Number);
  return { seconds, megabytes: Math.round((kilobytes * 1024) / 1e6), characters: stdout.length };
}

const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
try {
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const command = await buildCommand(folder);
  const snapshot = execFileSync(command, ['snapshot', '--simulate', 'sn2700'], { maxBuffer: 1e8 });
  console.log(`One snapshot has ${Math.round(snapshot.length / 1000)} kB.`);
  for (const size of SIZES) {
    const fleet = join(folder, String(size));
    makeFleet(fleet, size, snapshot);
    const runs = Array.from({ length: rounds }, () => measure(command, fleet)).sort((a, b) => a.seconds - b.seconds);
    const { seconds, megabytes, characters } = runs[Math.floor(rounds / 2)];
    console.log(`${size} hosts: ${seconds} s, ${megabytes} MB, ${characters} characters of Markdown`);
    rmSync(fleet, { recursive: true });
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
