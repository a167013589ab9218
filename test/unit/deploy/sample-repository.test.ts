import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { builtCommand, runCli, tempFolder } from '../../support/index.js';

const SAMPLE = 'deploy/config-repo';

async function checkout() {
  const [copy, bin] = [tempFolder(), tempFolder()];
  cpSync(SAMPLE, copy, { recursive: true });
  symlinkSync(await builtCommand(), join(bin, 'portstate'));
  const write = (path: string, text: string) => {
    mkdirSync(dirname(join(copy, path)), { recursive: true });
    writeFileSync(join(copy, path), text, { mode: 0o755 });
  };
  const env = { PATH: `${bin}:${copy}:${process.env.PATH}`, GITHUB_REPOSITORY: 'net/ports' };
  const run = (script: string, ...args: string[]) =>
    spawnSync(`scripts/${script}`, args, { cwd: copy, env, encoding: 'utf8' });
  return { copy, write, run };
}

test.each(['leaf1', 'spine1'])('the folder applies on the snapshot of %s', async (name) => {
  const machine = ['--simulate', `${SAMPLE}/snapshots/${name}.json`, '--host', name];
  const { json } = await runCli(['apply', '--json', ...machine, `${SAMPLE}/ports`]);
  expect(json).toMatchObject({ outcome: 'changed', problems: [], drift: [], notes: [] });
});

test.each([
  ['ports/60-more.yml', 'hosts: leaf1\nports: {swp9: {mtu: 9000}}', /1 refused[^]*60-more.yml:2/],
  ['ports/60-more.yaml', 'ports: {', /No host was planned[^]*60-more.yaml/],
  ['ports/60-more.yaml', 'hosts: border1\nports: {swp1: {mut: 1}}', /60-more.yaml:2[^]*"border1" fits no snapshot/],
  ['ports/leaves/leaf2.yaml', 'ports: {}', /No host reads these[^]*ports\/leaves/],
  ['ports/leaf2.yaml.txt', 'ports: {}', /No host reads these[^]*leaf2.yaml.txt/],
  ['switches/leaf2.yaml', 'ports: {}', /No host reads these[^]*switches/],
])('the preview fails for %s, and says why', async (path, text, message) => {
  const { write, run } = await checkout();
  write(path, text);
  expect(run('preview')).toMatchObject({ status: 1, stdout: expect.stringMatching(message) });
});

test('the preview plans either layout', async () => {
  const { copy, write, run } = await checkout();
  expect(run('preview')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/2 changed[^]*leaf1[^]*25G[^]*spine1/),
  });

  rmSync(join(copy, 'ports'), { recursive: true });
  write('profiles.yaml', 'profiles: {jumbo: {mtu: 9216}}');
  for (const name of ['leaf1', 'leaf2']) write(`switches/${name}.yaml`, 'ports: {swp1: {profile: jumbo}}');
  expect(run('preview')).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/## leaf1[^]*9216[^]*## leaf2[^]*no snapshot/),
  });
  write('switches/spine1.yml', 'ports: {}');
  expect(run('preview')).toMatchObject({ status: 1, stdout: expect.stringMatching(/spine1.yml\n\nNo switch reads/) });
});

test.each([
  ['', '--method POST repos/net/ports/issues/7/comments'],
  ['41', '--method PATCH repos/net/ports/issues/comments/41'],
])('where gh finds the comment "%s", the job calls %s', async (id, call) => {
  const { copy, write, run } = await checkout();
  write('gh', `#!/bin/sh\ncase $* in *--jq*) echo ${id} ;; *) echo "$*" >call; cat >body ;; esac\n`);
  write('preview.md', 'a plan\n');
  expect(run('comment', '7', 'preview.md').status).toBe(0);
  expect(readFileSync(join(copy, 'call'), 'utf8')).toContain(call);
  expect(readFileSync(join(copy, 'body'), 'utf8')).toBe('<!-- portstate preview -->\na plan\n');
});
