import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { ROOT } from '../../scripts/bundle.mjs';
import { ARCHITECTURES, fetchNode, NODE_VERSION } from '../../scripts/deb/runtime.mjs';
import { tempFolder } from './temp-folder.js';
import { saySkipped } from './tools.js';

const run = promisify(execFile);

async function build(cwd: string, args: string[], env = process.env): Promise<string> {
  const flags = ['--out', tempFolder(), '--compression', 'none', ...args];
  return (await run(process.execPath, ['scripts/build-deb.mjs', ...flags], { cwd, env })).stdout.trim();
}

/** The path of a package of the sources as they are now. */
export const builtPackage = (arch: keyof typeof ARCHITECTURES): Promise<string> => build(ROOT, ['--arch', arch]);

/** Whether this checkout holds a commit. If not, it prints that `what` is skipped. No install can mend that. */
export function hasCommit(commit: string, what: string): boolean {
  const isHere = spawnSync('git', ['cat-file', '-e', `${commit}^{commit}`], { cwd: ROOT }).status === 0;
  if (!isHere)
    saySkipped(what, `this checkout lacks the commit ${commit}; in a shallow clone, run git fetch --unshallow`);
  return isHere;
}

/** The path of the package that an earlier commit builds, with this checkout's npm packages. */
export async function releasedPackage(commit: string): Promise<string> {
  const [source, cache] = [tempFolder(), tempFolder()];
  await run('bash', ['-eo', 'pipefail', '-c', 'git archive "$0" | tar -xC "$1"', commit, source], { cwd: ROOT });
  symlinkSync(join(ROOT, 'node_modules'), join(source, 'node_modules'));
  // Where it would download the same Node.
  mkdirSync(join(cache, 'portstate'));
  symlinkSync(fetchNode(ARCHITECTURES.amd64), join(cache, `portstate/node-${NODE_VERSION}`));
  return build(source, [], { ...process.env, XDG_CACHE_HOME: cache });
}
