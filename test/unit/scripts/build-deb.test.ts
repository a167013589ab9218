import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { debianChangelog } from '../../../scripts/deb/changelog.mjs';
import { relink } from '../../../scripts/deb/manual.mjs';
import { maintainerOf } from '../../../scripts/deb/options.mjs';
import { tempFolder } from '../../support/index.js';

test.each([
  [['--arch', 'aarch64'], {}, '--arch is "aarch64", but must be one of amd64, arm64'],
  [['--arch', 'toString'], {}, '--arch is "toString"'],
  [['--arch'], {}, 'argument missing'],
  [['--compression', 'lz4'], {}, 'must be one of xz, zstd, gzip, none'],
  [['--ouput', 'x'], {}, "Unknown option '--ouput'"],
  [[], { DEBEMAIL: 'the team' }, 'DEBEMAIL is "the team", but must be an address'],
])('%j with %j gets a sentence, and builds nothing', (args, env, words) => {
  const out = tempFolder();
  const options = { encoding: 'utf8', env } as const;
  const { status, stderr } = spawnSync(process.execPath, ['scripts/build-deb.mjs', '--out', out, ...args], options);
  expect([status, readdirSync(out)]).toEqual([2, []]);
  expect(stderr).toContain(words);
  expect(stderr).toMatch(/^Cannot build the package: .*\nusage: .*\n$/);
});

test.each([
  [{ DEBEMAIL: 'noc@example.org' }, 'noc <noc@example.org>'],
  [{ DEBEMAIL: 'The NOC <noc@example.org>' }, 'The NOC <noc@example.org>'],
  [{ DEBEMAIL: 'The NOC <noc@example.org>', DEBFULLNAME: 'Operations' }, 'Operations <noc@example.org>'],
  [{}, 'Unnamed builder <unnamed@portstate.invalid>'],
])('%j names the maintainer %s', (env, maintainer) => {
  expect(maintainerOf(env)).toBe(maintainer);
});

test('the changelog must describe the version that is built', () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const changelogOf = (each: string) =>
    debianChangelog(readFileSync('CHANGELOG.md', 'utf8'), {
      version: each,
      debianVersion: each,
      maintainer: 'a <a@b>',
    });
  expect(changelogOf(version)).toMatch(/^ {2}\* \w/m);
  expect(() => changelogOf('9.9.9')).toThrow('must begin with "# portstate 9.9.9');
});

test('a link to a file that the package lacks stops the build', () => {
  expect(relink('docs/a.md', '[x](../config/roce.yaml#top) [y](#here)')).toBe('[x](examples/roce.yaml#top) [y](#here)');
  expect(() => relink('docs/a.md', '[x](../src/index.ts)')).toThrow('src/index.ts, which the package does not hold');
});
