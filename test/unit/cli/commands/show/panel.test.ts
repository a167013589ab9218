import { stripVTControlCharacters } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { runCli, tempFolder } from '../../../../support/index.js';

const UTF8 = { LANG: 'C.UTF-8' };
const CONFIG = `
ports:
  swp1: { split: 4x25G, admin: up }
  swp1s3: { admin: down }
  swp3: { speed: 40G }
  swp4: { split: 2, admin: up }
  swp4s0: { speed: 10G }
  swp32: { admin: up }
`;

let simulate: string[];

beforeAll(async () => {
  simulate = ['--simulate', 'leaf100', '--state-dir', tempFolder()];
  expect((await runCli(['apply', ...simulate], { config: CONFIG })).code).toBe(0);
});

async function panel(columns: number, env: Record<string, string> = { ...UTF8, NO_COLOR: '1' }): Promise<string[]> {
  const { stdout } = await runCli(['show', ...simulate], { terminal: { columns }, env });
  return stdout.slice(stdout.indexOf('Front of')).trimEnd().split('\n').slice(1);
}

test('odd cages are above even ones, and every state has its sign without colour', async () => {
  const lines = await panel(120);
  expect(lines.slice(0, -1).map((line) => line.slice(0, 13))).toEqual([
    '   1     3   ',
    '┌─────┬─────┬',
    '│●●●· │  ·  │',
    '│4x25G│40G? │',
    '├─────┼─────┼',
    '│  ×  │ ●●  │',
    '│by 1 │2xmix│',
    '└─────┴─────┴',
    '   2     4   ',
  ]);
  expect(lines[5]).toMatch(/○ {2}│$/);
  expect(lines.at(-1)).toBe('● link   ○ no link   · admin down   × lost to a split   ? unverified');
});

test.each([120, 80, 40, 24])('fits %i columns, with every cage once', async (columns) => {
  const lines = await panel(columns);
  expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(columns);
  const numbers = lines.filter((line) => /^[ \d]+$/.test(line)).flatMap((line) => line.trim().split(/ +/).map(Number));
  expect(numbers.sort((a, b) => a - b)).toEqual(Array.from({ length: 32 }, (_, index) => index + 1));
});

test.each([80, 44])('the table wraps its notes to fit %i columns', async (columns) => {
  const { stdout } = await runCli(['show', ...simulate], { terminal: { columns }, env: { NO_COLOR: '1' } });
  expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(columns);
  expect(stdout).toMatch(/lost to\s+swp1's\s+split.*swp32 +up +down\s.*No cable/s);
  expect(stdout.includes('AUTONEG')).toBe(columns === 80);
});

test('colour changes no character, and a locale without UTF-8 gets ASCII', async () => {
  const coloured = await panel(80, UTF8);
  expect(coloured.join('')).toContain('\x1b[32m●');
  expect(coloured.map((line) => stripVTControlCharacters(line))).toEqual(await panel(80));
  expect((await panel(80, { LANG: 'C', NO_COLOR: '1' })).join('\n')).toMatch(/^[ -~\n]*\|###\. \|[ -~\n]*$/);
});

test('a pipe gets no panel', async () => {
  expect((await runCli(['show', ...simulate], { env: UTF8 })).stdout).toMatch(/^PORT[ -~\n]*$/);
});
