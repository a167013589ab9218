import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './test/support/slowest-first.js';

/** The folders whose tests need a VM, a package build or a server. Any other folder is part of `npm test`. */
const LAB = ['test/{kernel,install,servers}/**/*.test.ts'];

export default defineConfig({
  test: {
    projects: [
      { extends: true, test: { name: 'fast', include: ['test/**/*.test.ts'], exclude: LAB } },
      { extends: true, test: { name: 'lab', include: LAB } },
    ],
    // Debian has ethtool and sshd in folders that only root's PATH names.
    env: { PATH: `${process.env.PATH}:/usr/sbin:/sbin` },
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
