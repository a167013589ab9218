/** Writes the samples with several runs into the folder that it is given, which has its snapshot. README.md says how. */
import { execFileSync, spawnSync } from 'node:child_process';
import { cpSync, readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseConfig } from '../../../../src/reconcilers/config.js';
import { applyConfig } from '../../../../src/runs/apply/apply.js';
import { openSite } from '../../../../src/runs/open-site.js';

const [command, folder] = [resolve('dist/portstate.cjs'), resolve(process.argv[2])];
const simulate = `${folder}/snapshot.json`;
const [idle, unconfirmed, interrupted] = ['idle', 'unconfirmed', 'interrupted'].map(
  (name) => `${folder}/histories/${name}`,
);
const argsFor = (stateDir: string, args: string[]) => [command, ...args, '--simulate', simulate, '--state-dir', stateDir];
const apply = (stateDir: string, ports: string, ...flags: string[]) =>
  spawnSync('node', argsFor(stateDir, ['apply', ...flags, '-']), { input: `ports: { ${ports} }`, cwd: '/' });

apply(idle, 'swp3: { mtu: 2000 }', '--comment', 'first');
apply(idle, 'swp1: { split: 4 }, swp3: { mtu: 3000 }');
apply(idle, 'swp4: { mtu: 8000 }');
execFileSync('node', argsFor(idle, ['rollback']), { cwd: '/' });
apply(idle, 'swp3: { mtu: 4000 }');
rmSync(`${idle}/lock`);
for (const copy of [unconfirmed, interrupted]) cpSync(idle, copy, { recursive: true });

apply(unconfirmed, 'swp3: { mtu: 5000 }', '--confirm', '168h');
process.kill(JSON.parse(readFileSync(`${unconfirmed}/timer.json`, 'utf8')).content.pid, 'SIGKILL');
rmSync(`${unconfirmed}/lock`);

async function applyWith(stateDir: string, atSwp4: (close: () => void) => never) {
  const site = await openSite({ simulate, stateDir });
  const write = site.machine.write.bind(site.machine);
  const close = () => {
    site.machine.close();
    rmSync(`${stateDir}/lock`);
  };
  site.machine.write = (operation, ...rest) => (operation.name === 'swp4' ? atSwp4(close) : write(operation, ...rest));
  const content = Buffer.from('ports: { swp3-4: { mtu: 5000 } }');
  await applyConfig(site, parseConfig([{ file: '/etc/portstate/ports.yaml', content }]));
  close();
}

await applyWith(idle, () => {
  throw new Error('the driver failed');
});
await applyWith(interrupted, (close) => {
  close();
  process.exit();
});
