/** `npm run simulate -- COUNT [FIRST]`: see test/simulation/README.md. */
import { mkdtempSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bundleSimulation } from '../test/simulation/bundle.mjs';

const folder = mkdtempSync(join(tmpdir(), 'portstate-simulation-'));
try {
  createRequire(import.meta.url)(await bundleSimulation(join(folder, 'simulation.cjs')));
} finally {
  rmSync(folder, { recursive: true });
}
