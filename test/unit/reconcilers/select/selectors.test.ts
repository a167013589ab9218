import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { runCli, tempFolder } from '../../../support/index.js';

/** A simulated SN2700 that lives from one command to the next. */
function simulated() {
  const machine = ['--json', '--simulate', 'sn2700', '--state-dir', tempFolder()];
  return async (command: string, config?: string) =>
    (await runCli([...command.split(' '), ...machine], { config })).json;
}
const written = ({ operations }, setting: string) =>
  operations.filter((each) => each.setting === setting).map(({ name }) => name);
const codes = (remarks) => remarks.map(({ code }) => code);

describe('a glob', () => {
  test.each([
    ['swp?', 'swp1s0 swp1s1 swp1s2 swp1s3 swp3 swp4 swp5 swp6 swp7 swp8 swp9'],
    ['swp1s*', 'swp1s0 swp1s1 swp1s2 swp1s3'],
    ['swp*s2', 'swp1s2'],
    ['p3?', 'swp30 swp31 swp32'],
    ['swp3?,swp5', 'swp5 swp30 swp31 swp32'],
  ])('%s names the same ports before and after a split', async (glob, names) => {
    const config = (mtu: number) => `ports: {swp1: {split: 4}, swp2: {absent: true}, "${glob}": {mtu: ${mtu}}}`;
    const run = simulated();
    expect(written(await run('apply', config(9000)), 'mtu').sort()).toEqual(names.split(' ').sort());
    expect(await run('apply --prune', config(9000))).toMatchObject({ outcome: 'unchanged', notes: [] });
    expect(written(await run('apply', config(4000)), 'mtu').sort()).toEqual(names.split(' ').sort());
  });

  test.each(['swp1-2', '"swp?"'])(
    'or the range %s is told in every plan of the split that it cannot have',
    async (key) => {
      const run = simulated();
      for (const command of ['plan', 'apply', 'plan', 'apply']) {
        const { notes } = await run(command, `ports: {${key}: {split: 4}}`);
        expect(notes).toMatchObject([
          { code: 'SPLIT_PASSED_OVER', message: expect.stringMatching(/^swp2\b/), line: 1 },
        ]);
      }
    },
  );

  test('is a range for precedence', async () => {
    const config = 'ports: {"swp*": {mtu: 9000}, "swp3?": {mtu: 4000}, swp31: {unset: mtu}, swp32: {mtu: 2000}}';
    const { operations } = await simulated()('plan', config);
    const mtus = Object.fromEntries(operations.map(({ name, to }) => [name, to]));
    expect([mtus.swp3, mtus.swp30, mtus.swp31, mtus.swp32]).toEqual(['9000', '4000', undefined, '2000']);
  });
});

test.each([
  ['"eth*": {mtu: 9000}', /"eth\*" finds no port; the ports are swp1-32 \(mlxsw_spectrum\)/],
  ['disks: {match: {driver: ice}}', /"disks", with driver "ice", finds no port; .*swp1-32 \(mlxsw_spectrum\)/],
  ['"swp1*": {mtu: 9000}\n  "swp*1": {mtu: 1500}', /config.yaml:2\).*config.yaml:3\) disagree on mtu/],
  ['"swp*": {mtu: 9000}\n  all: {match: {driver: "mlx*"}, unset: mtu}', /one sets it, and the other unsets it/],
  ['swp1: {split: 2}\n  "swp*s0": {split: 2}', /swp1s0 is a subport/],
  ['"swp[9-1]": {optional: true}', /runs backwards/],
])('%s is refused', async (entries, message) => {
  const { outcome, problems } = await simulated()('plan', `ports:\n  ${entries}`);
  expect([outcome, problems]).toMatchObject(['refused', [{ message: expect.stringMatching(message) }]]);
});

test('an optional entry is passed over where its ports are not', async () => {
  const config = `ports:
    "eth*": {optional: true, mtu: 9000}
    card: {match: {driver: ice}, optional: true, mtu: 9000}
    swp32-48: {optional: true, mtu: 9000}
    swp1s3: {optional: true, mtu: 9000}
    mgmt0: {optional: true, mtu: 9000}`;
  expect(await simulated()('plan', config)).toMatchObject({ problems: [], operations: [{ name: 'swp32' }] });
});

test('a feature is overruled and unset under any of its names', async () => {
  const config = `ports:
    swp1: {features: {generic-receive-offload: on}}
    "swp?": {features: {gro: off}}
    swp2-8: {unset: features.rx-gro}`;
  expect(written(await simulated()('plan', config), 'features')).toEqual(['swp9']);
});

test('a MAC address keeps to its octets, and finds a cage that a split has taken', async () => {
  const run = simulated();
  const { mac } = (await run('show swp2')).ports[0];
  const config = `ports: {swp1: {split: 4}, gone: {match: {mac: "${mac}"}, absent: true}}`;
  expect([(await run('apply', config)).outcome, (await run('apply', config)).outcome]).toEqual([
    'changed',
    'unchanged',
  ]);
  expect(
    written(await run('apply', `ports: {swp1: {split: 1}, back: {match: {mac: "${mac}"}, mtu: 9000}}`), 'mtu'),
  ).toEqual(['swp2']);
  expect(codes((await run('plan', 'ports: {a: {match: {mac: "*:ab:*"}}}')).problems)).toEqual(['NO_SUCH_PORT']);
  expect((await run('plan', 'ports: {a: {match: {mac: "02-1A-*"}}}')).problems).toEqual([]);
});

describe('--only', () => {
  test('does not split a cage that the whole plan would take', async () => {
    const plan = await simulated()('plan --only swp2', 'ports: {"swp*": {split: 2, mtu: 9000}, swp1: {split: 4}}');
    expect([plan.operations, codes(plan.notes)]).toEqual([[], ['SPLIT_PASSED_OVER', 'ONLY']]);
  });

  test('restricts the writes, the problems and the pruning', async () => {
    const run = simulated();
    await run('apply', 'ports: {swp1-4: {mtu: 9000}}');
    const config =
      'ports: {swp1-8: {admin: up}, swp8: {speed: 400G}}\ndevices: {"*": {params: {fw_load_policy: flash}, activate: reload}}';
    const result = await run('apply --prune --only swp2 --only p5', config);
    expect(result.applied.map(({ name, setting }) => `${name} ${setting}`)).toEqual([
      'swp2 mtu',
      'swp2 admin',
      'swp5 admin',
    ]);
    expect(codes(result.notes)).toEqual(['ONLY']);
    expect(written(await run('plan --prune', 'ports: {swp1-8: {admin: up}}'), 'mtu')).toEqual(['swp1', 'swp3', 'swp4']);
    expect(codes((await run('apply --only swp8', config)).problems)).toHaveLength(1);
    expect(codes((await run('apply --only swp99', config)).problems)).toEqual(['NO_SUCH_PORT']);
  });

  test('lets a split take a neighbour that the files mark absent, and is kept in a saved plan', async () => {
    const [run, saved] = [simulated(), join(tempFolder(), 'plan')];
    await run('apply', 'ports: {swp2: {admin: up}}');
    await run(
      `plan --only swp1 --host leaf1 --out ${saved}`,
      'hosts: leaf1\nports: {swp1: {split: 4}, swp2: {absent: true}, swp3: {mtu: 9000}}',
    );
    expect((await run(`apply --plan ${saved}`)).applied).toMatchObject([{ setting: 'split', disappears: ['swp2'] }]);
  });
});

describe('a host whose name has changed', () => {
  const CONFIG = 'ports: {swp9: {mtu: 4000}}\n---\nhosts: leaf1\nports: {swp1: {mtu: 9000}}';

  test('is told so by every run, and prunes only with --force', async () => {
    const run = simulated();
    await run('apply --host leaf1', CONFIG);
    expect(await run('apply --prune --host leaf1.example.org', CONFIG)).toMatchObject({ notes: [] });
    for (const command of ['apply', 'apply', 'plan']) {
      const { operations, notes } = await run(`${command} --prune --host localhost`, CONFIG);
      expect([operations, codes(notes)]).toEqual([[], ['HOST_CHANGED', 'HOST_NOT_NAMED', 'NOT_PRUNED']]);
    }
    await run('apply --force --only swp9 --host localhost', CONFIG);
    const snapshot = join(tempFolder(), 'leaf1.json');
    writeFileSync(snapshot, JSON.stringify(await run('snapshot --host localhost')));
    const preview = await runCli(['plan', '--json', '--prune', '--simulate', snapshot], { config: CONFIG });
    expect(codes(preview.json.notes)).toContain('NOT_PRUNED');

    expect(written(await run('apply --prune --force --host localhost', CONFIG), 'mtu')).toEqual(['swp1']);
    expect(codes((await run('plan --host localhost', CONFIG)).notes)).toEqual(['HOST_NOT_NAMED']);
  });

  test('takes the new name where that drops nothing', async () => {
    const run = simulated();
    await run('apply --host localhost', CONFIG);
    expect(codes((await run('apply --host leaf1', CONFIG)).notes)).toEqual(['HOST_CHANGED']);
    expect((await run('apply --host leaf1', CONFIG)).notes).toEqual([]);
  });
});
