import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './test/support/slowest-first.js';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Many lab tests wait for links and timers, so a third worker keeps two cores busy.
    maxWorkers: 3,
    sequence: { sequencer: SlowestFirst },
    // A worker keeps its build and its lab VM from one file to the next.
    isolate: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
