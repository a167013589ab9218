/** What the Debian package holds. test/kernel installs and runs it. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { has, IS_FULL_RUN } from '../support/index.js';
import { brokenLinksIn } from '../support/markdown-links.js';
import { IS_CLONE, type Machine, recipeWith, TIMEOUT_MS, useMachines } from './recipes.js';

const MAINTAINER = 'Network team <network@example.org>';
const DOCS = '../root/usr/share/doc/portstate';
const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
const newMachine = useMachines();

describe.runIf(IS_CLONE && has('dpkg-deb')).each(['amd64', 'arm64'].slice(0, IS_FULL_RUN ? 2 : 1))('for %s', (arch) => {
  let machine: Machine;

  beforeAll(async () => {
    machine = await newMachine();
    const recipe = recipeWith(`_${arch}.deb`);
    await machine.sh(recipe, { DEBEMAIL: MAINTAINER, DEBFULLNAME: '', DPKG_DEB_COMPRESSOR_LEVEL: '0' });
  }, TIMEOUT_MS);

  test('it has all that the manual tells the user to copy, and its links resolve', async () => {
    expect(brokenLinksIn(join(machine.folder, 'clone', DOCS))).toEqual([]);
    const differences = await machine.sh(`
      for folder in ansible config-repo monitoring; do diff -r deploy/$folder ${DOCS}/$folder; done
      diff -r config ${DOCS}/examples
      find ${DOCS}/config-repo/scripts -type f ! -perm -555`);
    expect(differences).toBe('');
  });

  test('it names its builder, and its changelog has only this version', async () => {
    expect(await machine.sh('dpkg-deb -f *.deb Version Architecture Maintainer')).toBe(
      `Version: ${version}\nArchitecture: ${arch}\nMaintainer: ${MAINTAINER}\n`,
    );
    const changelog = await machine.sh(`zcat ${DOCS}/changelog.gz`);
    expect(changelog.match(/^\S.*|^ -- .*>/gm)).toEqual([
      `portstate (${version}) unstable; urgency=medium`,
      ` -- ${MAINTAINER}`,
    ]);
  });

  test.runIf(has('lintian'))('lintian finds no error and no warning', async () => {
    expect(await machine.sh('lintian --allow-root --fail-on error,warning *.deb || echo failed')).toBe('');
  });
});
