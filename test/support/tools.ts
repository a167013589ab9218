import { spawnSync } from 'node:child_process';

/** Whether to run a test that needs this program. Under CI=true, its absence must fail the test. */
export const has = (command: string): boolean =>
  process.env.CI === 'true' || spawnSync('sh', ['-c', `command -v ${command}`]).status === 0;

/** Under `npm run test:full`, a sweep that otherwise takes a sample takes all its cases. */
export const IS_FULL_RUN = process.env.PORTSTATE_FULL_TESTS === '1';
