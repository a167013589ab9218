import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseConfig } from '../../../src/reconcilers/config.js';
import { filesIn, install, propose, stage } from '../../../src/sync/config-folder.js';
import { IDLE, refused, setUp, TAKEN } from './repository.js';

const nameOf = (bytes: number): string => '.yaml'.padStart(bytes, 'l');

test('a name of any length is installed and removed, also by a sync that dies halfway', async () => {
  const { url, folder, sh, commit, sync, installed } = setUp();
  const names = [243, 244, 247, 248, 252, 255].map(nameOf);
  for (const name of names) writeFileSync(join(url, name), 'ports: {swp2: {mtu: 1500}}');
  commit();
  expect(await sync()).toMatchObject(TAKEN);
  expect(installed()).toHaveLength(7);

  const proposal = await propose(folder, [
    { path: 'a.yaml', name: 'a.yaml', isNameChosen: false, content: Buffer.from(IDLE) },
  ]);
  stage(folder, proposal, { id: 'killed', commit: 'next', files: proposal.files });
  install(folder);
  const sources = [...(await filesIn(folder)).values()];
  expect(() => parseConfig(sources)).not.toThrow();
  expect(sources.map(({ content }) => String(content)).join()).not.toContain('swp2');

  sh('rm l*');
  commit();
  expect([await sync(), installed()]).toMatchObject([TAKEN, ['a.yaml']]);
});

test.each([
  [nameOf(253), ['.', 'a.yaml'], 'more than 255 bytes'],
  ['b.yaml', [`b.yaml=${'é'.repeat(126)}.yaml`], 'more than 255 bytes'],
  ['b\n.yaml', [], 'no plain text'],
  ['b\u2028.yaml', [], 'no plain text'],
])('name %# is refused, and nothing is installed', async (name, paths, words) => {
  const { url, folder, commit, sync } = setUp();
  writeFileSync(join(url, name), IDLE);
  commit();
  expect([await sync([url, ...paths]), readdirSync(folder)]).toMatchObject([refused('BAD_REPOSITORY', words), []]);
});

test('a folder is never replaced, even under a chosen name', async () => {
  const { url, folder, commit, sync } = setUp();
  commit();
  mkdirSync(join(folder, 'b.yaml'));
  expect(await sync([url, 'a.yaml=b.yaml'])).toMatchObject(refused('FILE_IN_THE_WAY', join(folder, 'b.yaml')));
  expect(readdirSync(folder)).toEqual(['b.yaml']);
});
