import { join } from 'node:path';
import { expect, test } from 'vitest';
import { has } from '../../support/index.js';
import { refused, setUp, TAKEN } from './repository.js';

const sshTest = test.runIf(has('ssh-keygen'));

function signed({ options = '', year = 2019, hash = 'sha1' } = {}) {
  const box = setUp(hash);
  box.sh(`ssh-keygen -q -t ed25519 -N '' -f key; echo a@example.org '${options}' $(cat key.pub) > signers`, box.home);
  box.commit(
    `GIT_COMMITTER_DATE=${year}-01-01T00:00:00`,
    '-c gpg.format=ssh -c commit.gpgSign=true -c user.signingKey=$HOME/key',
  );
  return { ...box, sync: () => box.sync([box.url, '--allowed-signers', join(box.home, 'signers')]) };
}

sshTest.each([
  ['valid-before="20200101"', 2019, refused('BAD_SIGNATURE', 'expired')],
  ['valid-after="20900101"', 2095, refused('BAD_SIGNATURE', 'not yet valid')],
  ['namespaces="file"', 2019, refused('BAD_SIGNATURE', 'namespace')],
  ['valid-after="20200101",valid-before="20900101"', 2019, TAKEN],
])('a key with %s is judged now, and not in %d', async (options, year, result) => {
  expect(await signed({ options, year }).sync()).toMatchObject(result);
});

sshTest('a revoked key is refused, and so is any key while the list is missing', async () => {
  const { sh, sync } = signed({ hash: 'sha256' });
  sh("git config --global gpg.ssh.revocationFile '~/revoked'");
  expect(await sync()).toMatchObject(refused('BAD_SIGNATURE', 'revocationFile cannot be read'));
  sh('cp ~/key.pub ~/revoked');
  expect(await sync()).toMatchObject(refused('BAD_SIGNATURE', 'does not revoke'));
  sh(': > ~/revoked; git config --global gpg.ssh.program false');
  expect(await sync()).toMatchObject(TAKEN);
});

sshTest.each([
  ['a changed message', 's/^ports$/other/', 'no good signature'],
  ['an added header', 's/^committer .*/&\\nencoding latin1/', 'no good signature'],
  ['a GPG signature', 's/SSH SIGNATURE/PGP SIGNATURE/', 'has no SSH signature'],
])('a commit with %s is refused', async (_, edit, words) => {
  const { sh, sync, installed } = signed();
  sh(`git update-ref HEAD $(git cat-file commit HEAD | sed '${edit}' | git hash-object -wt commit --stdin)`);
  expect([await sync(), installed()]).toMatchObject([refused('BAD_SIGNATURE', words), []]);
});
