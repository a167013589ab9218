import { copyFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fleetMarkdown } from '../../../src/cli/commands/plan/fleet-markdown.js';
import { runCli, tempFolder } from '../../support/index.js';

const SNAPSHOT = 'deploy/config-repo/snapshots/leaf1.json';
const CONFIG = `hosts: [leaf*, border9]
ports: { swp1: { mtu: 9000 } }
---
hosts: leaf4
ports: { swp9: { mtu: 9000 } }
`;

function fleetOf(...hosts: string[]) {
  const folder = tempFolder();
  for (const host of hosts) copyFileSync(SNAPSHOT, join(folder, `${host}.json`));
  return folder;
}
const plan = (folder: string, config: string, ...flags: string[]) =>
  runCli(['plan', '--fleet', folder, ...flags], { config });

test('leads with the total, shows a plan once, and exits 1 if a host refuses', async () => {
  const folder = fleetOf('leaf1', 'leaf2', 'leaf3', 'leaf4', 'spine1');
  const { code, json } = await plan(folder, CONFIG, '--json');
  expect([code, json]).toMatchObject([
    1,
    {
      outcome: 'refused',
      total: { hosts: 5, hosts_changed: 3, hosts_refused: 1, flaps: 0 },
      warnings: [{ code: 'NO_SUCH_HOST', message: expect.stringContaining('"border9"'), line: 1 }],
      plans: [
        { hosts: ['leaf4'], outcome: 'refused', problems: [{ code: 'NO_SUCH_PORT', line: 5 }] },
        { hosts: ['leaf1', 'leaf2', 'leaf3'], outcome: 'changed', operations: [{ name: 'swp1', to: '9000' }] },
        { hosts: ['spine1'], outcome: 'unchanged', notes: [{ code: 'HOST_NOT_NAMED' }] },
      ],
    },
  ]);
  const headline = 'Fleet of 5 hosts: 3 changed, 1 refused; no link flaps.';
  expect((await plan(folder, CONFIG)).stdout).toMatch(
    new RegExp(`^${headline}\n[^]*== leaf4 [^]*swp9[^]*== leaf\\[1-3\\] \\(3 hosts\\)\n  ~ swp1`),
  );
  expect((await plan(folder, CONFIG, '--markdown')).stdout).toMatch(
    new RegExp(`^\\*\\*${headline}[^]*### \`leaf\\[1-3\\]\``),
  );
});

test('hosts that no document names share a plan too', async () => {
  expect((await plan(fleetOf('a', 'b'), CONFIG, '--json')).json.plans).toMatchObject([{ hosts: ['a', 'b'] }]);
});

test('exits as a plan does', async () => {
  expect((await plan(fleetOf('leaf1'), CONFIG)).code).toBe(0);
  expect((await plan(fleetOf('leaf1', 'spine1'), CONFIG, '--exit-code')).code).toBe(2);
  expect((await plan(fleetOf('leaf4'), CONFIG, '--keep-going')).code).toBe(4);
});

test('passes over nothing in silence', async () => {
  const folder = fleetOf('leaf1');
  writeFileSync(join(folder, 'leaf2.json'), '{');
  writeFileSync(join(folder, 'leaf3.jsn'), '{');
  const { code, stdout } = await plan(folder, `${CONFIG}---\nhosts: spine*\nports: {swp1: {mut: 1}}`, '--markdown');
  expect(code).toBe(1);
  for (const text of ['leaf2.json is damaged', 'leaf3.jsn is not HOST.json', 'config.yaml:8', '1500'])
    expect(stdout).toContain(text);
  expect(await plan(folder, 'ports: {', '--markdown')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('No host was planned'),
  });
  expect(await plan(tempFolder(), CONFIG)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('holds no HOST.json'),
  });
  expect((await plan(folder, CONFIG, '--simulate', 'sn2700')).code).toBe(1);
});

test.each([
  [5000, 1, 3, 20],
  [300, 1, 30, 100],
  [3, 4000, 5000, 100],
  [2, 1, 3, 100_000],
])(
  'the Markdown of %d plans of %d hosts, with %d lines of %d characters, fits a comment',
  (plans, hosts, lines, width) => {
    const effects = { flaps: 0, mayFlap: 0, goDown: 0, disappear: 0, noUndo: 0 };
    const groups = Array.from({ length: plans }, (_, index) => {
      const outcome = index === plans - 1 ? 'refused' : 'changed';
      const body = [`**${outcome}**`, ...Array(lines).fill('\u00e9'.repeat(width))];
      const names = Array.from({ length: hosts }, (_, host) => `h${index}-${host}x`);
      return { hosts: names, shown: { outcome, changes: 1, skipped: 0, drift: 0, effects, body } };
    });
    const remarks = Array(2000).fill({ code: 'X', message: 'a remark' });
    const text = fleetMarkdown({ groups, problems: remarks, warnings: remarks }).join('\n');
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(64_000);
    expect(text).toMatch(/Left out.*(this plan|fit a comment)/);
    expect(/### .*\n\n(.*)/.exec(text)?.[1]).toBe('**refused**');
  },
);

test('validates the hosts of a span that have no snapshot', async () => {
  const config = 'hosts: "leaf[1-3]"\nports: {swp1: {profile: x}}\n---\nhosts: leaf1\nprofiles: {x: {mtu: 9000}}';
  const { code, json } = await plan(fleetOf('leaf1'), config, '--json');
  expect([code, json.problems, json.warnings]).toMatchObject([
    1,
    [{ code: 'UNKNOWN_PROFILE' }],
    [{ message: expect.stringContaining('hosts leaf2, leaf3') }],
  ]);
});
