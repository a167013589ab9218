/** What the QoS keys refuse and how they merge, on the snapshot of the real driver. */
import { expect, test } from 'vitest';
import { runCli, tempFolder } from '../../../support/index.js';

const plan = (config: string) => runCli(['plan', '--json', '--simulate', 'sn2700'], { config });
const port = (body: string) => `ports:\n  swp1:\n    mtu: 9000\n    ${body}`;
const device = (body: string) => `devices:\n  "*":\n    activate: reload\n    ${body}`;

test.each([
  [port('dcb: {ets: {tc-tsa: {0: ets, 3: ets}, tc-bw: {0: 40, 3: 50}}}'), 'sum to 90'],
  [port('dcb: {ets: {tc-bw: {0: 100}}}'), 'set its tc-tsa to ets'],
  [port('dcb: {ets: {tc-tsa: {0: cbs}}}'), 'takes strict or ets'],
  [port('dcb: {pfc: {prio-pfc: {8: on}}}'), 'a priority from 0 to 7'],
  [port('dcb: {ets: {prio-tc: {3: 8}}}'), 'from 0 to 7'],
  [port('dcb: {app: {dscp-prio: {64: 3}}}'), 'from 0 to 63'],
  [port('dcb: {app: {dscp-prio: {26: 3, AF31: 4}}}'), 'is repeated'],
  [port('dcb: {maxrate: {tc-maxrate: {0: 10000}}}'), 'a rate with its unit'],
  [port('dcb: {maxrate: {tc-maxrate: {0: 3T}}}'), 'up to 2147G'],
  [port('dcb: {buffer: {buffer-size: {3: 96K}}}'), 'only while a qdisc'],
  ['ports:\n  swp1:\n    pause: {rx: on}\n    dcb: {pfc: {prio-pfc: {3: on}}}', 'pause or PFC, not both'],
  [port('shared-buffer: {pools: {11: {th: 5}}}'), 'no pool 11; the device has 0 to 10'],
  [port('shared-buffer: {pools: {0: {th: 17}}}'), 'from 3 to 16'],
  [port('shared-buffer: {ingress: {3: {pool: 4}}}'), 'no ingress pool 4; the device has 0, 1, 2, 3, 9'],
  [port('shared-buffer: {ingress: {8: {th: 5}}}'), 'no ingress class 8; the port has 0 to 7'],
  [port('shared-buffer: {egress: {1: {pool: 8}}}'), 'pool 8 is static; give th too'],
  [port('shared-buffer: {pools: {8: {th: 3G}}}'), 'larger than the buffer'],
  [port('shared-buffer: {egress: {8: {th: 5}}}'), 'multicast'],
  [device('pools: {11: {size: 0}}'), 'no pool 11'],
  [device('pools: {0: {size: 1G}}'), 'too large'],
  [device('pools: {4: {thtype: static}}'), 'fixed at dynamic'],
  [device('trap-policers: {900: {rate: 5}}'), 'no policer 900'],
  [device('trap-policers: {1: {burst: 100}}'), 'power of two'],
  [device('resources: {/kvd/linaer: 1}'), 'did you mean /kvd/linear'],
  [device('resources: {/kvd/linear: 98305}'), 'in steps of 128'],
  [device('resources: {/kvd/linear: 131072}'), 'make them 32768 smaller'],
  ['devices:\n  "*":\n\n    resources: {/kvd/hash_single: 54272}', 'add "activate: reload"'],
])('%s is refused at its line', async (config, words) => {
  const { code, json } = await plan(config);
  expect(code).toBe(1);
  expect(json.problems[0]).toMatchObject({ line: 4, message: expect.stringContaining(words) });
});

test('an entry overrides its profile value by value, but replaces the DSCP table whole', async () => {
  const { json } = await plan(`
profiles: {p: {dcb: {pfc: {prio-pfc: {3: on, 4: on}}, app: {dscp-prio: {26: 3, 48: 6}}}}}
ports: {swp1: {profile: p, dcb: {pfc: {prio-pfc: {4: off}}, app: {dscp-prio: {EF: 5}}}}}`);
  expect(json.operations.map(({ setting, from, to }) => `${setting} ${from} -> ${to}`)).toEqual([
    'dcb.pfc 3 off -> on',
    'dcb.app dscp-prio none -> 46:5',
  ]);
});

test('at boot, a bad QoS key costs only itself', async () => {
  const config = 'ports: {swp1: {admin: up, dcb: {pfc: {prio-pfc: {9: on}}}, shared-buffer: {pools: {0: {th: 99}}}}}';
  const { code, json } = await runCli(['apply', '--json', '--keep-going', '--simulate', 'sn2700'], { config });
  expect([code, json.problems.length, json.applied.map(({ setting }) => setting)]).toEqual([4, 2, ['admin']]);
});

test('PFC beside pause does not keep a port down at boot', async () => {
  const config = 'ports: {swp1: {admin: up, pause: {rx: on}, dcb: {pfc: {prio-pfc: {3: on}}}}}';
  const { code, json } = await runCli(['apply', '--json', '--keep-going', '--simulate', 'sn2700'], { config });
  expect([code, json.applied.map(({ setting }) => setting)]).toEqual([4, ['pause', 'admin']]);
});

test("a class's pool is not pruned without its threshold, and both go back together", async () => {
  const flags = ['--json', '--prune', '--simulate', 'sn4700', '--state-dir', tempFolder()];
  const apply = async (body: string) => (await runCli(['apply', ...flags], { config: port(body) })).json;
  await apply('shared-buffer: {ingress: {3: {pool: 1, th: 96K}}}');
  expect((await apply('shared-buffer: {ingress: {3: {th: 96K}}}')).applied).toEqual([]);
  expect((await apply('')).applied.map(({ to }) => to)).toEqual(['ingress 3 pool 0, ingress 3 th 3']);
});

test('a reload keeps the thresholds of a pool whose type the same file changes', async () => {
  const config = device('params: {fw_load_policy: flash}\n    pools: {0: {thtype: static}}');
  const { operations } = (await plan(config)).json;
  expect(operations.map(({ setting }) => setting)).toEqual(['params', 'reload', 'pools']);
});

test('the plan says which thresholds end a reserve of the driver', async () => {
  const { json } = await plan(port('shared-buffer: {ingress: {3: {th: 5}}, egress: {3: {th: 5}}}'));
  expect(json.operations.flatMap(({ notes = [] }) => notes)).toEqual([
    expect.stringContaining('1500 bytes for egress 3'),
  ]);
});
