/** Bundles the command. The build and the tests both use this. */
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import { lazyBuiltins, withoutPinoTransports } from './bundle-plugins.mjs';
import { launcherFor, NODE_OPTIONS } from './launcher-text.mjs';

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

async function bundleCli(entry, outfile, { plugins = [], ...options }) {
  await build({
    ...COMMONJS_BUNDLE,
    entryPoints: [entry],
    outfile,
    banner: { js: '(function (exports, require, module, __filename, __dirname) {' },
    footer: { js: '})' },
    // Its build for browsers is the same code as ES modules, of which esbuild can drop what is unused.
    alias: { yaml: './node_modules/yaml/browser/index.js' },
    plugins: [lazyBuiltins, withoutPinoTransports, ...plugins],
    ...options,
  });
  // One character beyond ASCII, as in a regular expression, would double the size of the source in memory.
  const escape = (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(outfile, readFileSync(outfile, 'utf8').replace(/[\u0080-\uffff]/g, escape));
}

/** The applies are simulated, and the one plan on this machine's kernel only reads. */
function warmCaches(folder) {
  const scratch = mkdtempSync(join(tmpdir(), 'portstate-build-'));
  const example = join(ROOT, 'config/leaf100.yaml');
  const simulated = ['--simulate', 'leaf100', '--state-dir', join(scratch, 'simulated')];
  const apply = ['apply', example, ...simulated];
  const plan = ['plan', example, '--state-dir', join(scratch, 'unused')];
  const warmer = [...NODE_OPTIONS, join(ROOT, 'scripts/warm-cache.cjs')];
  const warm = (bundle, ...runs) =>
    execFileSync(process.execPath, [...warmer, join(folder, bundle), JSON.stringify(runs)], { stdio: 'ignore' });
  try {
    warm('boot.cjs', apply, apply, plan);
    rmSync(join(scratch, 'simulated'), { recursive: true });
    warm('cli.cjs', apply, plan, ['show', ...simulated]);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}

/** Writes the launcher, the bundles and their code caches into a folder, and returns the launcher's path. */
export async function buildCommand(folder, { codeCache = true, ...options } = {}) {
  await bundleCli('src/cli/bin.ts', join(folder, 'cli.cjs'), options);
  await bundleCli('src/cli/bin-boot.ts', join(folder, 'boot.cjs'), { logLevel: options.logLevel, minify: true });
  if (codeCache) warmCaches(folder);
  const launcher = join(folder, 'portstate.cjs');
  writeFileSync(launcher, launcherFor('node'));
  chmodSync(launcher, 0o755);
  return launcher;
}
