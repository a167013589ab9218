/** Small files in the shape of real ones, each of which is easy to misread. */
import { expect, test } from 'vitest';
import { runCli } from '../../support/index.js';
import { imported, matching, sample } from './helpers.js';

const caseOf = (name: string) => imported(sample(`cases/${name}`));
const up = { admin: 'up' };
const jumbo = { mtu: 9000, ...up };

test.each<[string, object]>([
  ['bond-mtu.interfaces', { swp31: { mtu: 9100, ...up }, swp32: { mtu: 9100, ...up } }],
  ['hook-on-bridge.interfaces', { eno1: { ...jumbo, features: { tso: false, gso: false } }, eno2: jumbo }],
  ['ovs.interfaces', { ens1f0: jumbo, ens1f1: jumbo }],
  [
    'debian-ethtool.interfaces',
    { eno1: { speed: 1000, autoneg: true, ...up, features: { tso: false }, wol: 'g', rings: { rx: 2048 } } },
  ],
  [
    'lanes-with-autoneg.interfaces',
    { swp1: { speed: 'auto', lanes: 2, ...up, features: { 'rx-vlan-filter': false }, rings: { rx: 'max' } } },
  ],
  ['proxmox-comment.interfaces', { enp2s0: { ...up, description: 'to storage switch' } }],
  ['hook-only.interfaces', { enp5s0: { advertise: { bits: [5, 12] } } }],
  [
    'sonic-no-index.json',
    { p1: { split: 1, speed: 100000, mtu: 9100, ...up }, p2: { split: 2, speed: 50000, mtu: 9100, ...up } },
  ],
  ['sonic-stray-zero.json', { p4: { split: 1, speed: 100000, ...up } }],
  ['nmstate-bond-only.yaml', { ens2f0: jumbo, ens2f1: jumbo }],
  ['nmstate-nested.yaml', { eno1: jumbo }],
  ['netplan-bond.yaml', { eno1: jumbo, eno2: jumbo }],
  ['nmstate-autoneg-off-only.yaml', { swp1: { autoneg: false, ...up } }],
])('%s gives the right ports', (name, ports) => {
  expect(caseOf(name).ports).toEqual(ports);
});

test.each<[string, RegExp[]]>([
  ['lanes-with-autoneg.interfaces', []],
  ['sonic-stray-zero.json', [/:3: Ethernet2 is left out: its index 0 and its alias etp1b disagree/, /:4: .*"alias"/]],
  ['nmstate-autoneg-off-only.yaml', [/:5: swp1: autoneg is off, but no speed is given/]],
])('%s gives the right notes', (name, notes) => {
  expect(caseOf(name).notes).toEqual(matching(...notes));
});

test('two nodes get a document each, and the JSON keeps its config', async () => {
  const file = 'test/unit/import/samples/cases/nmstate-two-nodes.yaml';
  const [ens1, ens2] = [jumbo, { admin: 'down' }];
  const { json } = await runCli(['import', '--json', file]);
  expect(json.documents).toEqual([
    { version: 1, hosts: ['node-a'], ports: { ens1 } },
    { version: 1, hosts: ['node-b'], ports: { ens2 } },
  ]);
  expect(json.config).toEqual({ version: 1, ports: { ens1, ens2 } });
  expect((await runCli(['import', file])).stdout).toMatch(
    /hosts: \[node-a\]\s+ports:\s+ens1.*\n---\n.*\nhosts: \[node-b\]/,
  );
});

test.each(['adjacent-splits.conf', 'split-and-neighbour.conf'])('the plan of %s is refused', async (name) => {
  const { code, json } = await runCli(['plan', '--json', '--simulate', 'leaf100'], { config: caseOf(name).yaml });
  expect([code, json.problems.map((each) => each.code)]).toEqual([1, expect.arrayContaining(['NEIGHBOUR_IN_USE'])]);
});
