/** Bundles the command. The build and the tests both use this. */
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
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

/**
 * A run this short gains nothing from a young generation that grows, and pays for each new page. A pool of compiler
 * threads takes the cores of a small CPU from the main one. Both are options that Node documents, since one that a
 * later Node lacks would stop the command. A code cache holds only under the options that it was made with.
 */
const NODE_OPTIONS = ['--max-semi-space-size=1', '--v8-pool-size=1', '--no-opt'];

/** These take time to load, and an apply with nothing to do calls none of them. */
const lazyBuiltins = {
  name: 'lazy-builtins',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:(crypto|child_process|timers\/promises)$/ }, ({ path, namespace }) =>
      namespace === 'lazy' ? { path, external: true } : { path, namespace: 'lazy' },
    );
    // The proxy is the prototype, since that is all that esbuild's wrapper for an import keeps of it.
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, ({ path }) => ({
      contents: `module.exports = Object.create(new Proxy({}, { get: (_, key) => key === '__esModule' ? false : require('${path}')[key] }))`,
    }));
  },
};

/** pino writes to one destination of ours, and nothing traces it, so it needs none of these. */
const withoutPinoTransports = {
  name: 'without-pino-transports',
  setup(bundler) {
    const filter =
      /^(sonic-boom|worker_threads|on-exit-leak-free|node:diagnostics_channel|\.(\/lib)?\/(transport|multistream))$/;
    bundler.onResolve({ filter }, ({ path, importer }) =>
      importer.includes('/node_modules/pino/') ? { path, namespace: 'unused' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'unused' }, () => ({
      contents: 'module.exports = class { static tracingChannel = () => ({ hasSubscribers: false }) }',
    }));
  },
};

/**
 * The launcher runs the boot bundle only for `apply` and `plan`, so the other commands are left out. What remains is
 * imported at once, but for the addon: esbuild wraps each module that a late import reaches in a function of its own,
 * and those cost more than the modules that they put off.
 */
const forBoot = {
  name: 'for-boot',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const imports = [];
      const body = readFileSync(path, 'utf8').replace(/\bimport\('(\.[^']+)'\)/g, (call, module) => {
        if (module === './libc.js') return call;
        if (path.endsWith('commands/index.ts') && !['./apply.js', './plan.js'].includes(module)) return 'undefined';
        return `hoisted${imports.push(module) - 1}`;
      });
      const head = imports.map((module, index) => `import * as hoisted${index} from '${module}';`);
      return { contents: head.join('') + body, loader: 'ts' };
    });
  },
};

async function bundleCli(outfile, { plugins = [], ...options }) {
  await build({
    ...COMMONJS_BUNDLE,
    entryPoints: ['src/cli/bin.ts'],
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

/**
 * The launcher's text. Its second line is a comment to Node, and makes the shell start Node with options, which a `#!`
 * line can do only through an `env -S` that BusyBox lacks. Node would parse the extra certificates, and we use no TLS.
 */
export function launcherFor(node) {
  const start = `unset NODE_EXTRA_CA_CERTS; export GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608; exec ${node} ${NODE_OPTIONS.join(' ')} -- "$0" "$@"`;
  return `#!/bin/sh\n':' //; ${start}\n${readFileSync(join(ROOT, 'scripts/launcher.cjs'), 'utf8')}`;
}

/** What the launcher needs beside it. */
export const BUNDLE_FILES = ['cli.cjs', 'cli.cache', 'boot.cjs', 'boot.cache'];

/** Writes the launcher, the bundles and their code caches into a folder, and returns the launcher's path. */
export async function buildCommand(folder, options = {}) {
  await bundleCli(join(folder, 'cli.cjs'), options);
  await bundleCli(join(folder, 'boot.cjs'), {
    logLevel: options.logLevel,
    minify: true,
    plugins: [forBoot],
  });
  warmCaches(folder);
  const launcher = join(folder, 'portstate.cjs');
  writeFileSync(launcher, launcherFor('node'));
  chmodSync(launcher, 0o755);
  return launcher;
}
