// How long a config takes to load and validate as it grows, and to be refused past each limit.
// Each run is a new process, as for a command. Usage: node bench/config-size.mjs [RUNS]
import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const runs = Number(process.argv[2] ?? 9);

const PROBE = `
  import { loadConfig } from './config.js';
  import { validateConfig } from './validate.js';
  const [start, startCpu] = [performance.now(), process.cpuUsage()];
  loadConfig([process.argv[2]])
    .then(validateConfig, (error) => error.problems)
    .then(([problem]) => {
      const { user, system } = process.cpuUsage(startCpu);
      const [ms, cpuMs, mib] = [performance.now() - start, (user + system) / 1000, process.resourceUsage().maxRSS / 1024];
      console.log(JSON.stringify({ ms, cpuMs, mib, result: problem?.code ?? 'valid' }));
    });`;

const repeat = (count, line) => Array.from({ length: count }, (_, index) => line(index + 1)).join('');

function switchFile(cages) {
  const entry = (cage) => `  swp${cage}:\n    profile: server\n    speed: 25G\n    description: to server ${cage}\n`;
  return `profiles:\n  server: { mtu: 9100, admin: up }\nports:\n${repeat(cages, entry)}`;
}

const CASES = {
  '32 ports, each with its own entry': switchFile(32),
  '320 ports': switchFile(320),
  '3,200 ports': switchFile(3200),
  'A file of 50 MiB': '# comment\n'.repeat(5 * 1024 * 1024),
  'Nesting 500,000 deep': '['.repeat(500_000),
  'An alias bomb': `x-0: &a0 x\n${repeat(30, (level) => `x-${level}: &a${level} [${Array(9).fill(`*a${level - 1}`)}]\n`)}`,
  '`swp1-4000000000`': 'ports: { swp1-4000000000: {} }',
  '1,000 ranges of 4,096 ports': `ports:\n${repeat(1000, (card) => `  l${card}p1-4096:\n`)}`,
  '1,000 keys that name one port': `ports:\n${repeat(1000, (cage) => `  swp0,${cage}:\n`)}`,
  '2,000 device entries': `devices:\n${repeat(2000, (bus) => `  pci/${bus}:\n`)}`,
};

const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

const folder = mkdtempSync(join(tmpdir(), 'portstate-bench-'));
try {
  const [probe, file] = [join(folder, 'probe.cjs'), join(folder, 'config.yaml')];
  const resolveDir = fileURLToPath(new URL('../src/reconcilers', import.meta.url));
  buildSync({ stdin: { contents: PROBE, resolveDir }, bundle: true, platform: 'node', outfile: probe });
  console.log(`Node ${process.version}, ${cpus().length} x ${cpus()[0].model}, median of ${runs} runs\n`);
  console.log('| File | Result | Time | CPU time | Peak memory |\n|---|---|---|---|---|');
  for (const [name, content] of Object.entries(CASES)) {
    writeFileSync(file, content);
    const samples = Array.from({ length: runs }, () => JSON.parse(execFileSync(process.execPath, [probe, file])));
    const [ms, cpuMs, mib] = ['ms', 'cpuMs', 'mib'].map((key) => Math.round(median(samples.map((each) => each[key]))));
    console.log(`| ${name} | ${samples[0].result} | ${ms} ms | ${cpuMs} ms | ${mib} MiB |`);
  }
} finally {
  rmSync(folder, { recursive: true });
}
