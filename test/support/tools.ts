import { spawnSync } from 'node:child_process';

const said = new Set<string>();

/** Prints why something is skipped, once in each worker. */
export function saySkipped(what: string, reason: string): void {
  const line = `skipped ${what}: ${reason}\n`;
  if (!said.has(line)) process.stderr.write(line);
  said.add(line);
}

/** `.ci/run` has installed all that the tests need, so a test that cannot run there must fail. */
export const MUST_RUN = process.env.PORTSTATE_REQUIRE_TESTS === '1';

/** Whether to run tests that need something of this machine. If not, it prints the obstacle. */
export function canRun(what: string, obstacle: string | false | undefined): boolean {
  if (!obstacle) return true;
  if (MUST_RUN) throw new Error(`${what} must run under PORTSTATE_REQUIRE_TESTS=1, and cannot: ${obstacle}`);
  saySkipped(what, obstacle);
  return false;
}

/** Whether to run a test or a check that needs this program. */
export const has = (command: string): boolean =>
  canRun(
    `the checks with ${command}`,
    spawnSync('sh', ['-c', `command -v ${command}`]).status !== 0 && 'it is not installed',
  );

/** Under `npm run test:full`, a sweep that otherwise takes a sample takes all its cases. */
export const IS_FULL_RUN = process.env.PORTSTATE_FULL_TESTS === '1';
