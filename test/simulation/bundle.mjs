/** Bundles the simulation with the product's real sources, whose edges it swaps for those of the simulated world. */
import { readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { COMMONJS_BUNDLE, ROOT } from '../../scripts/bundle.mjs';

const EDGES = [
  [/^node:fs$/, 'fs.ts'],
  [/^node:(os|crypto|timers\/promises)$|\/c-library\.js$/, 'system.ts'],
  [/^\.\/(remote|repository-files)\.js$/, 'git.ts'],
];

const swappedEdges = {
  name: 'swapped-edges',
  setup(bundler) {
    for (const [filter, edge] of EDGES)
      bundler.onResolve({ filter }, ({ importer }) =>
        importer.startsWith(join(ROOT, 'src')) ? { path: join(ROOT, 'test/simulation/edges', edge) } : undefined,
      );
  },
};

function edited(edits) {
  const sources = new Map();
  for (const { file, from, to } of edits) {
    const parts = (sources.get(file) ?? readFileSync(join(ROOT, file), 'utf8')).split(from);
    if (parts.length !== 2) throw new Error(`an edit needs one match in ${file}, and has ${parts.length - 1}: ${from}`);
    sources.set(file, parts.join(to));
  }
  return {
    name: 'edited',
    setup(bundler) {
      bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const contents = sources.get(relative(ROOT, path));
        return contents === undefined ? undefined : { contents, loader: 'ts' };
      });
    },
  };
}

/** `edits` are made to the sources on their way into the bundle. */
export async function bundleSimulation(outfile, edits = []) {
  const plugins = [swappedEdges, edited(edits)];
  await build({ ...COMMONJS_BUNDLE, entryPoints: ['test/simulation/main.ts'], outfile, plugins, logLevel: 'error' });
  return outfile;
}
