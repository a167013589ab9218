/** Writes the simulator's samples into the folder that it is given. README.md says how to run it. */
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseConfig } from '../../../../src/reconcilers/config.js';
import { applyConfig } from '../../../../src/runs/apply/apply.js';
import { openSite } from '../../../../src/runs/open-site.js';

const [command, folder] = [resolve('dist/portstate.cjs'), resolve(process.argv[2])];
const snapshot = `${folder}/snapshot.json`;
const portstate = (args: string[], input = '', cwd = '/') => execFileSync('node', [command, ...args], { input, cwd });
const onFinished = (args: string[], config: string) =>
  portstate([...args, '--simulate', snapshot, '--state-dir', `${folder}/finished`, '-'], config);

mkdirSync(folder, { recursive: true });
writeFileSync(snapshot, portstate(['snapshot', '--simulate', 'snapshot.json'], '', 'test/unit/ledger/samples/1'));
onFinished(
  ['apply'],
  `ports: { swp3: { mtu: 2000 }, swp4: { speed: 25G } }
devices: { "*": { firmware: { version: 13.2010.3146, file: next.mfa2 } } }`,
);
onFinished(['apply'], 'ports: { swp1: { split: 4 }, swp3: { mtu: 9000 } }');
onFinished(['plan', '--out', `${folder}/saved.plan`], 'ports: { swp3: { admin: up } }');
rmSync(`${folder}/finished/lock`);

const site = await openSite({ simulate: snapshot, stateDir: `${folder}/interrupted` });
const write = site.machine.write.bind(site.machine);
site.machine.write = (operation, ...rest) => {
  if (operation.setting !== 'mtu') return write(operation, ...rest);
  site.machine.close();
  rmSync(`${folder}/interrupted/lock`);
  process.exit();
};
const content = Buffer.from('ports: { swp1: { split: 2, mtu: 9000 } }');
await applyConfig(site, parseConfig([{ file: '/etc/portstate/ports.yaml', content }]));
