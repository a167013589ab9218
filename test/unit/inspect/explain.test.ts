import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli, tempFolder } from '../../support/index.js';

const FILES = {
  '10.yaml': `profiles:
  jumbo: { mtu: 9216, speed: 100G, lanes: 4, description: old }
  tuned: { mtu: 9100, features: { gro: off }, shared-buffer: { pools: { 0: { th: 12 } } }, dcb: { pfc: { prio-pfc: { 3: on } } } }
ports:
  'swp*': { profile: [jumbo, tuned], admin: up }
  swp5-8: { mtu: 9000, speed: 25G }
  swp7: { unset: [dcb, mtu] }
  swp1: { split: 2, speed: 50G, profile: jumbo }
  swp1s1: { speed: 25G }
  swp20-22: { admin: down }
  swp22-24: { admin: up }
`,
  '20.yaml': 'hosts: leaf1\nprofiles: { jumbo: { description: new } }\nports: { swp1-9: { admin: down } }',
};

async function explain(port: string, ...flags: string[]) {
  const folder = tempFolder();
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  const result = await runCli(['explain', port, folder, '--simulate', 'sn2700', '--host', 'leaf1', ...flags]);
  return { ...result, text: result.stdout.replaceAll(`${folder}/`, '') };
}

const brief = ({ value = 'unset', file, line, why = '' }) => `${value} ${file.split('/').at(-1)}:${line} ${why}`.trim();

test.each([
  ['swp9', 'mtu', '1500', '9100 10.yaml:3', '9216 10.yaml:2 later-profile'],
  ['swp5', 'mtu', '1500', '9000 10.yaml:6', '9100 10.yaml:3 narrower', '9216 10.yaml:2 narrower'],
  ['swp7', 'mtu', '1500', 'unset 10.yaml:7', '9000 10.yaml:6 unset', '9100 10.yaml:3 unset', '9216 10.yaml:2 unset'],
  ['swp5', 'lanes', undefined, undefined, '4 10.yaml:2 cancelled'],
  ['swp5', 'admin', 'down', 'down 20.yaml:3', 'up 10.yaml:5 later-file'],
  ['swp9', 'description', '""', 'new 20.yaml:2', 'old 10.yaml:2 profile-redefined'],
  ['swp1', 'speed', 'auto', '50G 10.yaml:8', '100G 10.yaml:2 own-settings', '100G 10.yaml:2 narrower'],
  [
    'swp1s1',
    'speed',
    undefined,
    '25G 10.yaml:9',
    '50G 10.yaml:8 subport',
    '100G 10.yaml:2 subport',
    '100G 10.yaml:2 subport',
  ],
  ['swp1s1', 'split', '1', '2 10.yaml:8'],
  ['swp9', 'features.gro', 'on', 'off 10.yaml:3'],
  ['swp9', 'dcb.pfc.prio-pfc.3', 'off', 'on 10.yaml:3'],
  ['swp9', 'shared-buffer.pools.0.th', '16', '12 10.yaml:3'],
])('%s, %s', async (port, key, ...expected) => {
  const { now, winner, beaten } = (await explain(port, '--json')).json.settings.find((each) => each.key === key);
  expect([now, winner && brief(winner), ...beaten.map(brief)]).toEqual(expected);
});

test('says it in words, and shows a conflict as the plan would', async () => {
  expect((await explain('swp5')).text).toContain(`
  mtu: 9000  (now 1500)
      set at 10.yaml:6 (swp5-8)
      not 9100 from 10.yaml:3 (swp*, profile tuned): the narrower entry wins
`);
  expect(await explain('swp22')).toMatchObject({
    code: 1,
    text: expect.stringMatching(/this is refused[^]*disagree on admin/),
  });
});

test.each([
  ['swp99', 'there is no port swp99'],
  ['swp1-2', 'name one port'],
  ['swp1s2', 'the cage is to have swp1s0-1'],
])('refuses %s', async (port, message) => {
  expect(await explain(port)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
});
