import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { runCli } from '../../../support/index.js';
import type { CliResult } from '../../../support/run-cli.js';
import { tempFolder } from '../../../support/temp-folder.js';

const OTHER = 'swp9: {mtu: 1500}';
let stateDir: string;

function run(command: string, ...entries: string[]): Promise<CliResult> {
  const config = command.startsWith('rollback') ? undefined : `ports: {${entries.join(', ')}}`;
  return runCli([...command.split(' '), '--simulate', 'leaf100', '--state-dir', stateDir], { config });
}

/** Expects success, and gives the lines of the changes. */
async function changes(command: string, ...entries: string[]): Promise<string[]> {
  const { code, stdout, stderr } = await run(command, ...entries);
  expect(code, stderr).toBe(0);
  return [...stdout.matchAll(/^ {2}[~!] (.*)/gm)].map(([, line = '']) => line.replace(/ +/g, ' '));
}

beforeEach(() => void (stateDir = join(tempFolder(), 'state')));

describe('pruning', () => {
  test('returns to the value before the first change, and then forgets it', async () => {
    await changes('apply', 'swp1: {mtu: 4000}');
    await changes('apply', 'swp1: {mtu: 9216}');
    const { stdout } = await run('plan', OTHER);
    expect(stdout).toContain('swp1: mtu is no longer managed, and stays 9216; --prune would return it to 1500');
    expect(await changes('apply', OTHER)).toEqual([]);
    expect(await changes('apply --prune', OTHER)).toEqual(['swp1 mtu 9216 -> 1500']);
    expect((await run('plan', OTHER)).stdout).toBe('No changes.\n');
  });

  test.each([[[]], [['swp99: {mtu: 9000}']]])('leaves everything where the config is %j', async (entries) => {
    await changes('apply', 'swp1: {mtu: 9000}');
    const { stdout } = await run('plan --prune --force --keep-going', ...entries);
    expect(stdout).toContain('nothing is pruned');
    expect(stdout).toContain('No changes.');
  });

  test('spares a cage whose entry has a typo', async () => {
    await changes('apply', 'swp1-2: {mtu: 9000}');
    const { code, stdout } = await run('apply --prune --keep-going', 'swp1: {mut: 9000}');
    expect(code).toBe(4);
    expect(stdout.match(/~.*/g)).toEqual([expect.stringMatching(/~ swp2 +mtu +9000 -> 1500/)]);
  });

  test('does not take netdevs that the file replaces for links that it would shut', async () => {
    await changes('apply', 'swp1-2: {admin: up, mtu: 9000}');
    const split = ['swp1: {split: 4, admin: up}', 'swp2: {absent: true}'];
    expect((await run('plan', ...split)).stdout).not.toContain('no longer managed');
    expect(await changes('apply --prune', ...split)).toHaveLength(2);
    const whole = 'swp1: {split: 1, admin: up}';
    expect(await changes('apply --prune', whole)).toEqual(['swp1 split 4 -> 1 (link flaps)', 'swp1 admin down -> up']);
  });

  test("gives a cage's settings to the port that a pruned split brings back", async () => {
    await changes('apply', 'swp3: {split: 2, mtu: 9000}');
    await changes('apply', 'swp3: {split: 4, mtu: 9000}');
    expect(await changes('apply --prune', 'swp3: {mtu: 9000}')).toEqual([
      'swp3 split 4 -> 1 (put back)',
      'swp3 mtu 1500 -> 9000',
    ]);
    expect((await run('plan', 'swp3: {mtu: 9000}')).stdout).toBe('No changes.\n');
  });

  test('can be rolled back, and done again', async () => {
    await changes('apply', 'swp1: {mtu: 9000}');
    await changes('apply --prune', OTHER);
    expect(await changes('rollback')).toEqual(['swp1 mtu 1500 -> 9000']);
    expect(await changes('apply --prune', OTHER)).toEqual(['swp1 mtu 9000 -> 1500']);
  });
});
