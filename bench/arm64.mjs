/** Times the start-up of the arm64 package in the emulated arm64 VM: as it is, and with a code cache that is made there. */
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from '../scripts/bundle.mjs';
import { NODE_OPTIONS } from '../scripts/launcher-text.mjs';

const ROUNDS = 7;
const JOB = `
home=/usr/lib/portstate
dpkg -i portstate_*.deb >/dev/null 2>&1
for number in $(seq 0 127); do echo "tuntap add tap$number mode tap"; done | ip -batch -
echo 'ports: { tap0-127: { mtu: 9000, admin: up, speed: 25G } }' >taps.yaml
portstate apply taps.yaml >/dev/null 2>&1
ethtool tap127 | grep -q 25000Mb/s
$home/node ${NODE_OPTIONS.join(' ')} warm-cache.cjs $home/boot.cjs '[["apply", "taps.yaml"]]' >/dev/null
mv $home/boot.cache .

measure() { name=$1; shift; time -f "$name %e" "$@" >/dev/null; }
for round in $(seq ${ROUNDS}); do
  measure node $home/node -e 0
  measure uncached portstate apply taps.yaml
  cp boot.cache $home
  measure cached portstate apply taps.yaml
  rm $home/boot.cache
done
`;
const ROWS = {
  node: 'node -e 0',
  uncached: 'apply with nothing to do on 128 taps',
  cached: 'the same with a code cache',
};

const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
try {
  const build = ['scripts/build-deb.mjs', '--arch', 'arm64', '--compression', 'none', '--out', folder];
  execFileSync(process.execPath, build, { cwd: ROOT });
  copyFileSync(join(ROOT, 'scripts/warm-cache.cjs'), join(folder, 'warm-cache.cjs'));
  writeFileSync(join(folder, 'job'), JOB);
  const output = execFileSync(join(ROOT, 'test/lab/arm64/run'), [folder], { encoding: 'utf8' });
  console.log(`Emulated arm64, median of ${ROUNDS}`);
  for (const [name, title] of Object.entries(ROWS)) {
    const seconds = [...output.matchAll(new RegExp(`^${name} (.+)`, 'gm'))].map(([, each]) => Number(each));
    console.log(`${title.padEnd(40)}${seconds.sort((a, b) => a - b)[ROUNDS >> 1].toFixed(2)} s`);
  }
} finally {
  rmSync(folder, { recursive: true, force: true });
}
