// The controller's time to repair, its idle CPU, and its memory under kernel events.
// It runs on taps in a network namespace of its own. Usage: node bench/watch.mjs [PORTS]
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, readlinkSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { buildCommand, ROOT } from '../scripts/bundle.mjs';

const REPAIRS = 40;
const IDLE_SECONDS = 60;
const ROUNDS = 5;
const EVENTS_A_ROUND = 10_000;
const EVENTS_A_BURST = 25;
const METRICS_ADDRESS = '127.0.0.1:9732';

const [portsArgument = '64', outerNamespace] = process.argv.slice(2);
const ports = Number(portsArgument);
const ownNamespace = readlinkSync('/proc/self/ns/net');

const ip = (...commands) => execFileSync('ip', ['-batch', '-'], { input: `${commands.join('\n')}\n` });

/** Resolves to the next line that matches. */
function nextLine(lines, pattern) {
  return new Promise((resolve) => {
    const onLine = (line) => {
      if (!pattern.test(line)) return;
      lines.off('line', onLine);
      resolve(line);
    };
    lines.on('line', onLine);
  });
}

async function metric(name) {
  const [response] = await once(get(`http://${METRICS_ADDRESS}/metrics`, { agent: false }), 'response');
  return Number(new RegExp(`^portstate_${name} (.*)`, 'm').exec(await text(response))[1]);
}

/** From the kernel's announcement of the wrong MTU to that of the right one, as `ip monitor` stamps them. */
async function timeRepairs() {
  const monitor = spawn('ip', ['-tshort', '-oneline', 'monitor', 'link']);
  const lines = createInterface(monitor.stdout);
  const timesMs = [];
  for (let repair = 0; repair < REPAIRS; repair++) {
    await sleep(300);
    const name = `tap${repair % ports}`;
    const heard = [1400, 9000].map((mtu) => nextLine(lines, new RegExp(` ${name}: .* mtu ${mtu} `)));
    ip(`link set ${name} mtu 1400`);
    const [wrongMs, rightMs] = (await Promise.all(heard)).map((line) => Date.parse(/\[(.*?)\]/.exec(line)[1]));
    timesMs.push(rightMs - wrongMs);
  }
  monitor.kill();
  timesMs.sort((a, b) => a - b);
  console.log(`time to repair, ${REPAIRS} times: median ${timesMs[REPAIRS / 2]} ms, worst ${timesMs.at(-1)} ms`);
}

async function measureIdle(pid) {
  const tickMs = 1000 / Number(execFileSync('getconf', ['CLK_TCK']));
  const cpuMs = () => {
    const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').slice(11, 13);
    return (Number(user) + Number(system)) * tickMs;
  };
  await sleep(2000);
  const startMs = cpuMs();
  await sleep(IDLE_SECONDS * 1000);
  const usedMs = cpuMs() - startMs;
  console.log(`idle: ${usedMs} ms of CPU in ${IDLE_SECONDS} s, ${(usedMs / IDLE_SECONDS / 10).toFixed(2)}% of a core`);
}

/** Short bursts, so that none is lost and each leads to a pass. A port drifts after every 1,000 events. */
async function measureMemory(pid) {
  const report = async () => {
    const residentKib = /^VmRSS:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1];
    const [events, passes] = [await metric('events_total'), await metric('passes_total')];
    console.log(`after ${events} events and ${passes} passes: ${(residentKib / 1024).toFixed(1)} MiB resident`);
  };
  await report();
  for (let sent = EVENTS_A_BURST; sent <= ROUNDS * EVENTS_A_ROUND; sent += EVENTS_A_BURST) {
    const noise = Array.from({ length: EVENTS_A_BURST }, (_, index) => `link set noise mtu ${2000 + index}`);
    ip(...noise, ...(sent % 1000 === 0 ? [`link set tap${(sent / 1000) % ports} mtu 1400`] : []));
    await sleep(40);
    if (sent % EVENTS_A_ROUND === 0) await report();
  }
}

async function measure(folder) {
  const names = Array.from({ length: ports }, (_, index) => `tap${index}`);
  ip('link set lo up', ...[...names, 'noise'].map((name) => `tuntap add ${name} mode tap`));
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  const config = join(folder, 'config.yaml');
  writeFileSync(config, `ports:\n  tap0-${ports - 1}: { mtu: 9000, speed: 25G, admin: up }\n`);
  const flags = ['--state-dir', join(folder, 'state'), '--metrics', METRICS_ADDRESS];
  const watch = spawn(await buildCommand(folder), ['watch', config, ...flags]);
  const ended = once(watch, 'exit');
  const stages = async () => {
    await nextLine(createInterface(watch.stderr), /"READY"/);
    console.log(`${ports} taps, Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, load ${loadavg()[0]}`);
    await timeRepairs();
    await measureIdle(watch.pid);
    await measureMemory(watch.pid);
  };
  try {
    await Promise.race([stages(), ended.then(([code]) => Promise.reject(new Error(`watch ended with ${code}`)))]);
  } finally {
    watch.kill();
    await ended;
  }
}

if (!Number.isInteger(ports) || ports < REPAIRS / 2) {
  throw new Error(`expected at least ${REPAIRS / 2} ports, lest the controller back off from one`);
} else if (outerNamespace?.startsWith('net:') && outerNamespace !== ownNamespace) {
  const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
  await measure(folder).finally(() => rmSync(folder, { recursive: true }));
} else {
  const unshare = ['--net', ...(process.getuid() === 0 ? [] : ['--map-root-user'])];
  const self = [process.execPath, fileURLToPath(import.meta.url), portsArgument, ownNamespace];
  process.exitCode = spawnSync('unshare', [...unshare, ...self], { stdio: 'inherit' }).status ?? 1;
}
