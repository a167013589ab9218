/**
 * Times the installed command against shell scripts and bare Node, on taps in a network namespace of its own.
 * usage: npm run bench [-- ROUNDS [COMMAND]]    COMMAND is measured in place of a fresh installation.
 */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, release, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const [SMALL, LARGE] = [128, 1280];
/** A full apply is at least this much faster than the script, and one with nothing to do at most this much slower than Node. */
const BOUNDS = { full: 3.5, idle: 2.5 };
const IN_NAMESPACE = '--in-namespace';

const run = (command, args, options) =>
  execFileSync(command, args, { encoding: 'utf8', maxBuffer: 2 ** 26, ...options });
const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const tapsOf = (count) => Array.from({ length: count }, (_, index) => `tap${index}`);
const batch = (lines) => run('ip', ['-batch', '-'], { input: `${lines.join('\n')}\n` });

function install(folder) {
  const root = fileURLToPath(new URL('..', import.meta.url));
  const packed = run('npm', ['pack', '--silent', '--pack-destination', folder], { cwd: root })
    .trim()
    .split('\n')
    .at(-1);
  run('npm', ['install', '--silent', '--global', '--prefix', folder, join(folder, packed)]);
  return join(folder, 'bin/portstate');
}

function freshTaps(count) {
  spawnSync('ip', ['link', 'delete', 'group', '7']);
  batch(tapsOf(count).flatMap((name) => [`tuntap add ${name} mode tap`, `link set ${name} group 7`]));
}

/** A time means nothing unless the work was done. */
function check(count) {
  const links = JSON.parse(run('ip', ['-json', 'link', 'show', 'group', '7'])).filter(({ ifname }) => ifname);
  const configured = links.filter(({ mtu, flags }) => mtu === 9000 && flags.includes('UP'));
  if (configured.length !== count || !run('ethtool', [`tap${count - 1}`]).includes('25000Mb/s')) {
    throw new Error('the taps were not configured');
  }
}

/** One run, with its output read through pipes. Timed from here, it would include the forking of this process. */
function timeOnce(folder, command) {
  const result = join(folder, 'time.json');
  const line = command.map((word) => `'${word.replaceAll("'", `'\\''`)}'`).join(' ');
  run('hyperfine', ['--shell=none', '--runs=1', '--show-output', `--export-json=${result}`, line], { stdio: 'pipe' });
  return JSON.parse(readFileSync(result, 'utf8')).results[0].mean * 1000;
}

/** As the arm64 package starts. */
function withoutCodeCache(portstate, work) {
  const cache = join(dirname(realpathSync(portstate)), 'boot.cache');
  renameSync(cache, `${cache}.aside`);
  try {
    return work();
  } finally {
    renameSync(`${cache}.aside`, cache);
  }
}

function measure(folder, rounds, portstate) {
  const file = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const timeMs = (command) => timeOnce(folder, command);
  const forEachTap = (line) => tapsOf(SMALL).map(line).join('\n');
  const speeds = forEachTap((tap) => `ethtool -s ${tap} speed 25000 duplex full autoneg off`);
  const script = ['sh', '-e', file('each.sh', `${forEachTap((tap) => `ip link set ${tap} mtu 9000 up`)}\n${speeds}\n`)];
  const batched = [
    'sh',
    '-e',
    file('batch.sh', `ip -batch - <<END\n${forEachTap((tap) => `link set ${tap} mtu 9000 up`)}\nEND\n${speeds}\n`),
  ];
  const apply = (count) => {
    const config = file(`${count}.yaml`, `ports:\n  tap0-${count - 1}: { mtu: 9000, admin: up, speed: 25G }\n`);
    return [portstate, 'apply', config, '--state-dir', join(folder, 'state')];
  };
  const memoryFile = join(folder, 'peak');
  const probe = file(
    'peak.cjs',
    `process.on('exit', () => require('fs').writeFileSync('${memoryFile}', String(process.resourceUsage().maxRSS)))`,
  );
  const peakMb = ([command, ...args]) => {
    run(command, args, { env: { ...process.env, NODE_OPTIONS: `--require ${probe}` } });
    return (Number(readFileSync(memoryFile, 'utf8')) * 1024) / 1e6;
  };
  const fromScratch = (count, command) => {
    freshTaps(count);
    rmSync(join(folder, 'state'), { recursive: true, force: true });
    const ms = timeMs(command);
    check(count);
    return ms;
  };

  const samples = {};
  const note = (name, value) => (samples[name] ??= []).push(value);
  for (let round = 0; round < rounds; round++) {
    note('script', fromScratch(SMALL, script));
    note('batched', fromScratch(SMALL, batched));
    note('full', fromScratch(SMALL, apply(SMALL)));
    note('node', timeMs(['node', '-e', '0']));
    note('idle', timeMs(apply(SMALL)));
    note(
      'uncached',
      withoutCodeCache(portstate, () => timeMs(apply(SMALL))),
    );
    note('idleMb', peakMb(apply(SMALL)));
  }
  note('fullLarge', fromScratch(LARGE, apply(LARGE)));
  for (let round = 0; round < rounds; round++) {
    note('idleLarge', timeMs(apply(LARGE)));
    note('idleLargeMb', peakMb(apply(LARGE)));
  }
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

function report(rounds, { script, batched, full, node, idle, uncached, idleMb, fullLarge, idleLarge, idleLargeMb }) {
  const times = (ratio) => `${ratio.toFixed(2)}x`;
  const rows = [
    ['ip and ethtool for each port', script, ''],
    ['the same with ip -batch', batched, ''],
    ['node -e 0', node, ''],
    ['full apply', full, `${times(script / full)} faster than the script, ${times(batched / full)} than ip -batch`],
    ['apply with nothing to do', idle, `${times(idle / node)} bare Node, peak ${idleMb.toFixed(0)} MB`],
    ['the same without the code cache', uncached, ''],
    [
      `the same on ${LARGE} taps`,
      idleLarge,
      `${times(idleLarge / idle)} that on ${SMALL}, peak ${idleLargeMb.toFixed(0)} MB`,
    ],
    [`full apply on ${LARGE} taps (one run)`, fullLarge, `${times(fullLarge / full)} that on ${SMALL}`],
  ];
  console.log(
    `${SMALL} taps, median of ${rounds}; Node ${process.version}, Linux ${release()}, ${cpus().length} x ${cpus()[0].model}`,
  );
  for (const [name, ms, remark] of rows) console.log(`${name.padEnd(36)}${ms.toFixed(0).padStart(6)} ms  ${remark}`);
  const verdict = (holds) => (holds ? 'holds' : 'DOES NOT HOLD');
  console.log(`a full apply at least ${BOUNDS.full}x faster than the script: ${verdict(script / full >= BOUNDS.full)}`);
  console.log(`nothing to do within ${BOUNDS.idle}x bare Node: ${verdict(idle / node <= BOUNDS.idle)}`);
}

if (process.argv[2] === IN_NAMESPACE) {
  const [folder, rounds, portstate] = process.argv.slice(3);
  // It slows every start of Node, the bare one too, and would flatter the ratio.
  delete process.env.NODE_EXTRA_CA_CERTS;
  if (JSON.parse(run('ip', ['-json', 'link'])).some(({ link_type }) => link_type === 'ether')) {
    throw new Error('this namespace has ports of its own');
  }
  report(rounds, measure(folder, Number(rounds), portstate));
} else {
  const [rounds = '15', command] = process.argv.slice(2);
  const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
  try {
    const inner = [
      process.execPath,
      fileURLToPath(import.meta.url),
      IN_NAMESPACE,
      folder,
      rounds,
      command ? resolve(command) : install(folder),
    ];
    process.exitCode = spawnSync(
      'unshare',
      ['--net', ...(process.getuid() === 0 ? [] : ['--map-root-user']), ...inner],
      { stdio: 'inherit' },
    ).status;
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
