/** What the command's bundles leave out or put off, so that it starts sooner. */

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
