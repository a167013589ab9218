/** `--allowed-signers`: only a commit that one of the given SSH keys has signed is taken. */
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { codeOf, escapeInvisible, messageOf, Refusal } from '../base/index.js';
import { git, type GitContext, machineSettings } from './git.js';
import { ProgramFailure, runProgram } from './program.js';
import type { Checkout } from './remote.js';

/** The key must be valid now. `git verify-commit` asks whether it was at the commit's date, which the signer chooses. */
export async function requireSignature(
  context: GitContext,
  { commit, gitDir }: Checkout,
  signers: string,
): Promise<void> {
  const refuse = (why: string): Refusal => new Refusal('BAD_SIGNATURE', `commit ${commit.slice(0, 12)} ${why}`);
  const requireReadable = (file: string, what: string): void => {
    try {
      readFileSync(file);
    } catch (error) {
      throw refuse(`cannot be checked, since ${what} cannot be read: ${messageOf(error)}`);
    }
  };
  const revoked = await revocationFile(context);
  requireReadable(signers, 'the allowed signers');
  if (revoked) requireReadable(revoked, "the revoked keys of Git's gpg.ssh.revocationFile");
  const object = await git(context, ['cat-file', 'commit', commit], { gitDir });
  const { signature, payload } = splitSignature(object, commit.length > 40 ? 'gpgsig-sha256' : 'gpgsig');
  if (!signature.startsWith('-----BEGIN SSH SIGNATURE-----\n')) throw refuse('has no SSH signature');

  const scratch = mkdtempSync(join(tmpdir(), 'portstate-signature-'));
  const file = join(scratch, 'signature');
  const keygen = (...args: string[]): Promise<Buffer> =>
    runProgram('ssh-keygen', ['-Y', ...args, '-f', resolve(signers), '-s', file], { ...context, input: payload });
  try {
    writeFileSync(file, signature);
    const principals = (await keygen('find-principals')).toString().trim().split('\n');
    const verify = (principal: string): Promise<Buffer> =>
      keygen('verify', '-n', 'git', '-I', principal, ...(revoked ? ['-r', revoked] : []));
    await principals.slice(1).reduce((tried, next) => tried.catch(() => verify(next)), verify(principals[0] ?? ''));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw refuse('cannot be checked without the `ssh-keygen` command; install it');
    if (!(error instanceof ProgramFailure)) throw error;
    const which = revoked ? ` that ${revoked} does not revoke` : '';
    throw refuse(`has no good signature by a key of ${signers}${which}: ${escapeInvisible(error.message)}`);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** The one setting of the machine that counts here, since it can only refuse more. */
async function revocationFile(context: GitContext): Promise<string | undefined> {
  const path = new Map(await machineSettings(context)).get('gpg.ssh.revocationfile');
  if (!path) return undefined;
  // Git expands a `~`.
  const call = { gitDir: '/dev/null', env: { HOME: context.env.HOME }, settings: [`portstate.path=${path}`] };
  return resolve((await git(context, ['config', '--path', 'portstate.path'], call)).toString().slice(0, -1));
}

/** What is signed is the commit without its signature headers. A header goes on in the lines that begin with a space. */
function splitSignature(object: Buffer, name: string): { signature: string; payload: Buffer } {
  const text = object.toString('latin1');
  const end = text.includes('\n\n') ? text.indexOf('\n\n') + 1 : text.length;
  const headers = text.slice(0, end).split(/(?<=\n)(?! )/);
  const signature = headers.find((header) => header.startsWith(`${name} `)) ?? '';
  const signed = headers.filter((header) => !/^gpgsig(-sha256)? /.test(header));
  return {
    signature: signature.slice(name.length + 1).replaceAll('\n ', '\n'),
    payload: Buffer.from(signed.join('') + text.slice(end), 'latin1'),
  };
}
