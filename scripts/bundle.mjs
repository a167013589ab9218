/** Bundles the command. The build and the tests both use this. */
import { chmodSync, copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { setFlagsFromString } from 'node:v8';
import { Script } from 'node:vm';
import { build } from 'esbuild';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** @type {import('esbuild').BuildOptions} */
export const COMMONJS_BUNDLE = {
  absWorkingDir: ROOT,
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'cjs',
  external: ['koffi'],
  // A script that the launcher compiles has no `import()`, so those of outside modules become `require`.
  supported: { 'dynamic-import': false },
};

/** V8's bytecode for every function of the script, not only for those that run as it loads. */
function makeCodeCache(filename) {
  setFlagsFromString('--no-lazy');
  const script = new Script(readFileSync(filename, 'utf8'), { filename });
  // The cache records the flags, and is accepted only under the same ones.
  setFlagsFromString('--lazy');
  return script.createCachedData();
}

/** Writes the launcher, the bundled CLI and its code cache into a folder, and returns the launcher's path. */
export async function buildCommand(folder, options = {}) {
  const outfile = join(folder, 'cli.cjs');
  await build({
    ...COMMONJS_BUNDLE,
    entryPoints: ['src/cli/bin.ts'],
    outfile,
    banner: { js: '(function (exports, require, module, __filename, __dirname) {' },
    footer: { js: '})' },
    ...options,
  });
  writeFileSync(join(folder, 'cli.cache'), makeCodeCache(outfile));
  const launcher = join(folder, 'portstate.cjs');
  copyFileSync(join(ROOT, 'scripts/launcher.cjs'), launcher);
  chmodSync(launcher, 0o755);
  return launcher;
}
