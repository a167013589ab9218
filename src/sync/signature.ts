/** `--allowed-signers`: only a commit that one of the given SSH keys has signed is taken. */
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { messageOf, Refusal } from '../base/index.js';
import { git, type GitContext, GitFailure } from './git.js';
import type { Checkout } from './remote.js';

export async function requireSignature(
  context: GitContext,
  { commit, gitDir }: Checkout,
  signers: string,
): Promise<void> {
  const refuse = (why: string): Refusal => new Refusal('BAD_SIGNATURE', `commit ${commit.slice(0, 12)} ${why}`);
  try {
    readFileSync(signers);
  } catch (error) {
    throw refuse(`cannot be checked, since the allowed signers cannot be read: ${messageOf(error)}`);
  }
  const [headers = ''] = (await git(context, ['cat-file', 'commit', commit], { gitDir })).toString().split('\n\n');
  if (!/^gpgsig(-sha256)? -----BEGIN SSH SIGNATURE-----$/m.test(headers)) throw refuse('has no SSH signature');
  // A key in root's GnuPG keyring must not count.
  const settings = [
    `gpg.ssh.allowedSignersFile=${resolve(signers)}`,
    'gpg.minTrustLevel=fully',
    'gpg.openpgp.program=false',
    'gpg.x509.program=false',
  ];
  try {
    await git(context, ['verify-commit', commit], { gitDir, settings });
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    throw refuse(`has no good signature by a key of ${signers}: ${error.message}`);
  }
}
