/** What each importer prints validates, and plans on the simulator as the source tool would have configured it. */
import { expect, test } from 'vitest';
import { runCli } from '../../support/index.js';

async function planOf(...samples: string[]) {
  const { code, stdout: config } = await runCli([
    'import',
    ...samples.map((name) => `test/unit/import/samples/${name}`),
  ]);
  expect([code, (await runCli(['validate'], { config })).code]).toEqual([0, 0]);
  const { stdout } = await runCli(['plan', '--simulate', 'leaf100'], { config });
  return stdout.split('\n').flatMap((line) => (line.startsWith('  ~ ') ? line.slice(4).replace(/ +/g, ' ') : []));
}

test.each([
  [
    ['ports.conf', 'interfaces'],
    [
      'swp1 split 1 -> 4',
      'swp3 split 1 -> 2',
      'swp1s0-3 link auto -> 25G forced',
      'swp3s0-1 link auto -> 50G forced',
      'swp4 link auto -> 100G forced',
      'swp6 link auto -> 40G forced',
      'swp4 pause rx off -> rx on',
      'swp1s0-2 mtu 1500 -> 9100',
      'swp3s0-1 mtu 1500 -> 9000',
      'swp4 mtu 1500 -> 9216',
      'swp4 description none -> "uplink to spine 1"',
      'swp1s0-2,swp3s0-1,swp4-5 admin down -> up',
    ],
  ],
  [['ports-5.4.conf'], ['swp1 split 1 -> 4', 'swp3 split 1 -> 2']],
  [
    ['config_db.json'],
    [
      'swp1 split 1 -> 4',
      'swp1s0-3 link auto -> 25G forced',
      'swp3 link auto -> 100G forced',
      'swp4 link auto -> auto (40G, 100G)',
      'swp5 link auto -> 40G forced',
      'swp1s0-3,swp5 mtu 1500 -> 9100',
      'swp3 mtu 1500 -> 9216',
      'swp3 description none -> "uplink to spine 1"',
      'swp1s0-3,swp3-4 admin down -> up',
    ],
  ],
  [
    ['nmstate.yml'],
    [
      'swp1 link auto -> 25G forced',
      'swp1 pause rx off, tx off -> rx on, tx on',
      'swp1 mtu 1500 -> 9000',
      'swp1 description none -> "storage"',
      'swp1 admin down -> up',
    ],
  ],
])('%j', async (samples, changes) => {
  expect(await planOf(...samples)).toEqual(changes);
});
