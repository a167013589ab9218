import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    maxWorkers: 2,
    // A worker keeps its build and its lab VM from one file to the next.
    isolate: false,
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
