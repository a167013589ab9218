/** What the command's bundles leave out or put off, so that it starts sooner. */
import { readFileSync } from 'node:fs';

/** These take time to load, and an apply with nothing to do calls none of them. */
export const lazyBuiltins = {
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
export const withoutPinoTransports = {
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
export const forBoot = {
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
