import { spawnSync } from 'node:child_process';
import { afterAll, afterEach, beforeAll, TestRunner } from 'vitest';
import type { Sandbox } from './sandbox.js';
import { MUST_RUN, saySkipped } from './tools.js';

/** The first use of a kernel downloads and builds it. */
const START_TIMEOUT_MS = 900_000;
const obstacles = new Map<string, string | undefined>();

/** Runs a command that succeeds where a sandbox can run, and gives its complaint where it does not. */
function findObstacle([command = '', ...args]: string[]): string | undefined {
  const key = [command, ...args].join(' ');
  if (!obstacles.has(key)) {
    const { status, stderr, error } = spawnSync(command, args, { encoding: 'utf8' });
    obstacles.set(key, status === 0 ? undefined : (error?.message ?? stderr.trim()));
  }
  return obstacles.get(key);
}

/** Ties a sandbox to the file or describe block that is being defined. Where `probe` fails, the block is skipped. */
export function useSandbox<Kind extends Sandbox & { release(): Promise<void> }>(sandbox: Kind, probe: string[]): Kind {
  const obstacle = findObstacle(probe);
  if (obstacle === undefined) {
    beforeAll(() => sandbox.reset(), START_TIMEOUT_MS);
    afterEach(() => sandbox.checkHealth());
    afterAll(() => sandbox.release());
  } else if (MUST_RUN) {
    beforeAll(() => {
      throw new Error(`these tests must run under PORTSTATE_REQUIRE_TESTS=1, and cannot: ${obstacle}`);
    });
  } else {
    const { suite, file } = TestRunner.getCurrentSuite();
    const block = suite ?? file;
    block.mode = 'skip';
    saySkipped(block.fullName, obstacle);
  }
  return sandbox;
}
