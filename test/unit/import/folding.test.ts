import fc from 'fast-check';
import { expect, test } from 'vitest';
import { runCli } from '../../support/index.js';
import { imported, inline } from './helpers.js';

async function planOf(config: string) {
  const { code, json } = await runCli(['plan', '--json', '--simulate', 'leaf100'], { config });
  const problems = [...new Set((json.problems ?? []).map((each) => each.code))].sort();
  const operations = JSON.stringify(json.operations ?? [], (key, value) =>
    key === 'file' || key === 'line' ? undefined : value,
  );
  return { code, problems, operations };
}

test('a config with ranges plans as the one with a key for each port does', async () => {
  const mode = fc.constantFrom('100G', '100G', '100G', '2x50G', '4x25G', 'disabled', undefined);
  const cages = fc.array(fc.record({ mode, hasMtu: fc.boolean() }), { minLength: 3, maxLength: 6 });
  const seen = { folded: 0, refused: 0, accepted: 0 };
  await fc.assert(
    fc.asyncProperty(cages, async (all) => {
      const conf = all.map(({ mode }, at) => (mode ? `${at + 1}=${mode}\n` : '')).join('');
      const stanzas = all.map(({ hasMtu }, at) => (hasMtu ? `iface swp${at + 1}\n mtu 9000\n` : '')).join('');
      const { yaml, ports } = imported(inline(`${conf}9=100G`), inline(`${stanzas}auto swp9`));
      const plan = await planOf(yaml);
      expect(plan).toEqual(await planOf(JSON.stringify({ ports })));
      if (/^ {2}swp\d+[-,]/m.test(yaml)) seen.folded++;
      seen[plan.code === 1 ? 'refused' : 'accepted']++;
    }),
    { seed: 18, numRuns: 40 },
  );
  expect(Math.min(...Object.values(seen))).toBeGreaterThan(5);
}, 30_000);

test('named ports are not folded beside a match, which only the key of one port is sure to beat', () => {
  const content = 'ethernets: { eno1: { mtu: 1400 }, eno2: { mtu: 1400 }, all: { match: { driver: ice }, mtu: 9000 } }';
  expect(Object.keys(imported(inline(content)).config['ports'])).toEqual(['all', 'eno1', 'eno2']);
});
