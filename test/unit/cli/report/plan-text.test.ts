import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { runCli, tempFolder } from '../../../support/index.js';

const LEAF = ['--simulate', 'leaf100'];
const TSO = ['tx-tcp-segmentation', 'tx-tcp-ecn-segmentation', 'tx-tcp6-segmentation'];
const terminalOf = (columns) => ({ terminal: { columns }, env: { NO_COLOR: '1' } });

/** The flags for a leaf whose ports can switch TSO, and have it on. */
async function leafWithTso() {
  const { json } = await runCli(['snapshot', ...LEAF]);
  for (const port of Object.values(json.state.ports)) {
    const { features } = port.settings;
    for (const list of ['changeable', 'wanted', 'active']) features[list].push(...TSO, 'tx-checksum-ip-generic');
  }
  const file = join(tempFolder(), 'leaf.json');
  writeFileSync(file, JSON.stringify(json));
  return ['--simulate', file, '--state-dir', tempFolder()];
}

test.each([
  ['tso: off, gro: off', 'tso on, gro on -> tso off, gro off'],
  ['tcp-segmentation-offload: off', 'tcp-segmentation-offload on -> tcp-segmentation-offload off'],
  ['tx-tcp6-segmentation: off, gro: on', 'tx-tcp6-segmentation on -> tx-tcp6-segmentation off'],
])('features { %s } are planned in those words', async (features, change) => {
  const { stdout } = await runCli(['plan', ...(await leafWithTso())], {
    config: `ports: { swp1: { features: { ${features} } } }`,
  });
  expect(stdout.split('\n')[0]).toBe(`  ~ swp1  features  ${change}`);
});

test("JSON keeps the kernel's names of features, and a rollback names a whole family by its word", async () => {
  const leaf = await leafWithTso();
  const { json } = await runCli(['apply', '--json', ...leaf], {
    config: 'ports: { swp1: { features: { tso: off } } }',
  });
  expect(json.applied).toMatchObject([{ to: TSO.map((name) => `${name} off`).join(', ') }]);
  expect((await runCli(['rollback', '--force', ...leaf])).stdout).toContain('swp1  features  tso off -> tso on\n');
});

test('a failure names its change as the plan did', async () => {
  const config = 'ports: { swp1: { features: { sg: off, gso: on, tso: off } } }';
  const { code, stderr } = await runCli(['apply', '--log-level', 'warn', ...(await leafWithTso())], { config });
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining('swp1: features sg on, tso on -> sg off, tso off did not take'),
  ]);
});

const WIDE = `
ports:
  swp1,3,5,7,9,11,13,15,17,19,21,23: { mtu: 9000 }
  swp2: { features: { sg: off, gso: off, gro: off, hw-tc-offload: off } }`;

test('on a terminal names and changes wrap within their columns', async () => {
  expect((await runCli(['plan', ...LEAF], { config: WIDE, ...terminalOf(80) })).stdout.split('\n').slice(0, 5)).toEqual(
    [
      '  ~ swp2                       features  sg on, gso on, gro on, hw-tc-offload on',
      '                                         -> sg off, gso off, gro off,',
      '                                         hw-tc-offload off',
      '  ~ swp1,3,5,7,9,11,13,15,17,  mtu       1500 -> 9000',
      '    19,21,23',
    ],
  );
});

test.each([40, 60, 80])('at %i columns plans, results and problems fit, and lose no word', async (columns) => {
  const bare = (text) => stripVTControlCharacters(text).replace(/\s/g, '').split('').sort().join('');
  for (const [args, stdin] of [
    [['apply', 'config/leaf100.yaml'], ''],
    [['plan', '-'], WIDE],
    [['plan', '-'], 'ports: { swp1: { features: { tso: on } } }'],
  ]) {
    const line = [...args, ...LEAF, '--log-level', 'warn'];
    const [shown, piped] = [await runCli(line, { stdin, terminal: { columns } }), await runCli(line, { stdin })];
    const lines = stripVTControlCharacters(shown.stdout + shown.stderr).split('\n');
    expect(lines.filter(({ length }) => length > columns)).toEqual([]);
    expect(bare(shown.stdout + shown.stderr)).toBe(bare(piped.stdout + piped.stderr));
  }
});
