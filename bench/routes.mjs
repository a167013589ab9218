/**
 * Times a plan that takes a port down beside a full BGP table, against `ip route show`, in a network namespace of its own.
 * usage: npm run bench:routes [-- ROUTES [RUNS]]
 */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { cpus, release, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildCommand, ROOT } from '../scripts/bundle.mjs';

const IN_NAMESPACE = '--in-namespace';
const run = (command, args, options) => execFileSync(command, args, { encoding: 'utf8', ...options });
const batch = (lines) => run('ip', ['-batch', '-'], { input: `${lines.join('\n')}\n` });

function buildRouter(count) {
  const prefix = (index) => `${16 + (index >> 16)}.${(index >> 8) & 255}.${index & 255}.0/24`;
  batch([
    'link add uplink up type veth peer name far',
    'link set far up',
    'address add 10.0.0.2/24 dev uplink',
    'route add default via 10.0.0.1',
    ...Array.from({ length: count }, (_, index) => `route add ${prefix(index)} via 10.0.0.1 proto bgp`),
  ]);
}

function measure(folder, portstate, count, runs) {
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const stateDir = ['--state-dir', join(folder, 'state')];
  const config = file('down.yaml', 'ports: { uplink: { admin: down } }\n');
  const plan = ['plan', config, ...stateDir];
  buildRouter(count);

  const peak = join(folder, 'peak');
  const probe = file(
    'peak.cjs',
    `process.on('exit', () => require('fs').writeFileSync('${peak}', String(process.resourceUsage().maxRSS)))`,
  );
  const planned = run(portstate, plan, { env: { ...process.env, NODE_OPTIONS: `--require ${probe}` } });
  // A time means nothing unless the work was done.
  if (!planned.includes('loses route default via 10.0.0.1'))
    throw new Error(`the static route is not named:\n${planned}`);

  const times = join(folder, 'times.json');
  const commands = ['ip route show', [portstate, ...plan].join(' ')];
  run('hyperfine', ['--shell=none', `--runs=${runs}`, `--export-json=${times}`, ...commands], { stdio: 'pipe' });
  const [ipMs, planMs] = JSON.parse(readFileSync(times, 'utf8')).results.map(({ median }) => Math.round(median * 1000));
  const snapshot = run(portstate, ['snapshot', ...stateDir]);
  run(portstate, ['apply', config, ...stateDir], { stdio: 'pipe' });
  const { undo } = JSON.parse(readFileSync(join(folder, 'state/ledger.json'), 'utf8')).content;
  const undoBytes = statSync(join(folder, 'state', undo)).size;
  run(portstate, ['rollback', '--force', ...stateDir], { stdio: 'pipe' });
  if (run('ip', ['route', 'show', 'default']) === '') throw new Error('the static route did not come back');

  console.log(`Linux ${release()}, Node ${process.version}, ${cpus().length} x ${cpus()[0].model}`);
  console.log(`${count} routes, median of ${runs} runs\n\n| Measure | Result |\n|---|---|`);
  console.log(`| \`ip route show\` | ${ipMs} ms |\n| \`portstate plan\` | ${planMs} ms |`);
  console.log(`| Peak memory of the plan | ${Math.round(Number(readFileSync(peak, 'utf8')) / 1024)} MB |`);
  console.log(`| Size of the snapshot | ${Math.round(snapshot.length / 1000)} kB |`);
  console.log(`| Size of the undo point | ${Math.round(undoBytes / 1000)} kB |`);
}

if (process.argv[2] === IN_NAMESPACE) {
  const [folder, portstate, count, runs] = process.argv.slice(3);
  if (JSON.parse(run('ip', ['-json', 'link'])).some(({ flags }) => flags.includes('UP')))
    throw new Error('this is no new network namespace');
  measure(folder, portstate, Number(count), runs);
} else {
  const [count = '1000000', runs = '7'] = process.argv.slice(2);
  const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
  try {
    // The built command leaves koffi out, and finds it here.
    symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
    const self = [process.execPath, fileURLToPath(import.meta.url), IN_NAMESPACE];
    const unshare = ['--net', ...(process.getuid() === 0 ? [] : ['--map-root-user'])];
    const args = [...unshare, ...self, folder, await buildCommand(folder), count, runs];
    process.exitCode = spawnSync('unshare', args, { stdio: 'inherit' }).status ?? 1;
  } finally {
    rmSync(folder, { recursive: true });
  }
}
