/** Runs the manual's recipes in a new clone of the last commit. The packages come from npm's cache, or else its registry. */
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { afterAll } from 'vitest';
import { ROOT } from '../../scripts/bundle.mjs';
import { saySkipped } from '../support/index.js';

export const IS_CLONE = existsSync(join(ROOT, '.git'));
if (!IS_CLONE) saySkipped('the recipes for installing', 'this folder is not a Git clone');
export const TIMEOUT_MS = 600_000;

/** What a recipe does as root happens in the test's folder: npm has its prefix there, and `root` stands for `/`. */
const SUDO = `#!/bin/bash
root=$(dirname "$0")/../root
case $1 in
  npm) exec "$@" ;;
  cp | mkdir) mkdir -p "$root"/etc/{default,systemd/system,udev/rules.d}; exec "\${@/#\\/etc/$root/etc}" ;;
  apt) exec dpkg-deb -x "$3" "$root" ;;
  *) echo "sudo $1 has no stand-in" >&2; exit 1 ;;
esac
`;

/** The shell block of a page that has these words. */
export function recipeWith(words: string, page = 'docs/boot.md'): string {
  const blocks = [...readFileSync(join(ROOT, page), 'utf8').matchAll(/^```sh\n([^]*?)^```/gm)];
  const block = blocks.find(([, text]) => text.includes(words));
  if (!block) throw new Error(`${page} has no recipe with ${words}`);
  return block[1];
}

export interface Machine {
  folder: string;
  /** Runs a script in the clone, and gives its output. */
  sh(script: string, env?: Record<string, string>): Promise<string>;
}

/** Gives a function that makes a folder with `clone`, `prefix` and `root` in it. They last until the file ends. */
export function useMachines(): () => Promise<Machine> {
  const folders: string[] = [];
  afterAll(() => folders.forEach((folder) => rmSync(folder, { recursive: true, force: true })));

  return async () => {
    // Not the run's folder, from which the checkout's node_modules can be seen.
    const folder = mkdtempSync(join(tmpdir(), 'portstate-install-'));
    folders.push(folder);
    mkdirSync(join(folder, 'bin'));
    writeFileSync(join(folder, 'bin/sudo'), SUDO, { mode: 0o755 });
    // `npm run` describes this checkout to its children, and npm would obey that.
    const isOfCheckout = /^npm_(package|lifecycle|config_(local_|global_)?prefix)/;
    const path = (process.env.PATH ?? '').split(':').filter((each) => !each.includes('node_modules'));
    const base = {
      ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOfCheckout.test(name))),
      PATH: [join(folder, 'bin'), join(folder, 'prefix/bin'), ...path].join(':'),
      npm_config_prefix: join(folder, 'prefix'),
      npm_config_prefer_offline: 'true',
      npm_config_audit: 'false',
    };
    const cwd = join(folder, 'clone');
    await promisify(execFile)('git', ['clone', '-q', ROOT, cwd]);
    const sh = async (script: string, env = {}) =>
      (await promisify(execFile)('sh', ['-ec', script], { cwd, env: { ...base, ...env } })).stdout;
    return { folder, sh };
  };
}
