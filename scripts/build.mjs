/** Builds the command, the library and its types into dist/, or into the folder given. */
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { build } from 'esbuild';
import { buildCommand, ROOT } from './bundle.mjs';

const folder = resolve(process.argv[2] ?? join(ROOT, 'dist'));
const types = join(folder, 'types');
rmSync(types, { recursive: true, force: true });

await buildCommand(folder);
await build({
  absWorkingDir: ROOT,
  entryPoints: ['src/index.ts'],
  outfile: join(folder, 'index.js'),
  bundle: true,
  platform: 'node',
  target: 'node20',
  format: 'esm',
  packages: 'external',
});

// Checking the types is the job of `npm run typecheck`.
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const flags = ['--project', ROOT, '--declaration', '--emitDeclarationOnly', '--noCheck', '--outDir', types];
execFileSync(process.execPath, [tsc, ...flags], { stdio: 'inherit' });
