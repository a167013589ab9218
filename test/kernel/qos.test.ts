/** DCB, shared buffers, policers and resources on the real mlxsw, judged by `dcb` and `devlink`. */
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { IS_FULL_RUN, useLab } from '../support/index.js';

const lab = useLab();
const ROCE = readFileSync('config/roce.yaml', 'utf8').replace('swp1-32', 'swp1');
const apply = (config: string, ...flags: string[]) => lab.portstate(['apply', '--json', ...flags], { config });

/** All of one port and its device. Debian's dcb takes no batch, and its devlink cannot dump these with netdev names. */
const stock = (port = 'swp1') =>
  lab.sh(`
    for part in pfc ets app maxrate buffer; do dcb -N $part show dev ${port}; done
    device=$(basename /sys/bus/platform/devices/sn?700.0)
    printf '%s\n' 'sb pool show' 'sb port pool show' 'sb tc bind show' 'trap policer show' "resource show platform/$device" |
      devlink -n -b - | sed 's/ occ [0-9]*//' | sort`);

async function expectApplied(config: string, ...flags: string[]) {
  const result = await apply(config, ...flags);
  expect(result.code, result.stdout).toBe(0);
  return result.json;
}

async function expectRolledBack() {
  const { code, stdout } = await lab.portstate(['rollback', '--force']);
  expect(code, stdout).toBe(0);
}

async function expectQuiet(config: string) {
  await lab.control('clear');
  const { outcome, notes } = await expectApplied(config);
  expect([outcome, notes, await lab.registerWrites()]).toEqual(['unchanged', [], 0]);
}

describe.each(['sn2700', 'sn4700'] as const)('%s', (model) => {
  const device = `platform/${model}.0`;
  // The port never has carrier, so the driver writes no register by itself.
  const reset = async () => {
    await lab.resetSwitch(model, 'cages=2');
    await lab.control('peer 1 none');
  };
  const byHand = () =>
    lab.sh(`
      ip link set swp1 mtu 9216 up
      dcb app add dev swp1 dscp-prio 26:3 48:6
      dcb ets set dev swp1 prio-tc 3:3 6:6 tc-tsa 0:ets 3:ets tc-bw 0:40 3:60
      dcb pfc set dev swp1 prio-pfc 3:on delay 4096
      port=$(devlink port show | sed -n 's/: .*netdev swp1 .*//p')
      devlink -n -b - <<END
sb pool set ${device} pool 0 size 8388608 thtype dynamic
sb pool set ${device} pool 1 size 4194304 thtype dynamic
sb port pool set $port pool 1 th 16
sb tc bind set $port tc 3 type ingress pool 1 th 11
sb tc bind set $port tc 3 type egress pool 4 th 16
END`);

  test('the example ends as the stock tools leave it, is quiet then, exports, and rolls back', async () => {
    await reset();
    await byHand();
    const expected = await stock();
    await reset();
    const before = await stock();
    expect((await lab.portstate(['export'])).stdout).not.toMatch(/dcb|shared-buffer|pools|policers|resources/);
    expect((await lab.portstate(['plan'], { config: ROCE })).stdout).toMatch(/pfc +3 off, delay 0 -> 3 on, delay 4096/);

    await expectApplied(ROCE);
    expect(await stock()).toBe(expected);
    await expectQuiet(ROCE);
    const exported = (await lab.portstate(['export'])).stdout;
    expect(exported).toContain('prio-pfc: { 3: on }');
    await expectQuiet(exported);
    expect((await lab.portstate(['show', 'swp1'])).stdout).toMatch(/^ +3 +3 +ets 60% +on +26$/m);
    expect((await lab.portstate(['stats', 'swp1', '--json'])).json.ports[0].counters.pfc).toHaveProperty('rx-prio-3');

    await expectRolledBack();
    expect(await stock()).toBe(before);
  });

  test.runIf(IS_FULL_RUN || model === 'sn2700')(
    'a failure at each register write in turn ends exactly as before',
    async () => {
      const config =
        ROCE.replace('    dcb:\n', '    dcb:\n      maxrate: {tc-maxrate: {0: 10G}}\n').replace(
          / +(admin|mtu): .*\n/g,
          '',
        ) + '    trap-policers: {1: {rate: 500}}\n';
      await reset();
      await lab.control('clear');
      await expectApplied(config);
      const writes = await lab.registerWrites();
      await reset();
      const before = await stock();
      for (let skip = 0; skip < writes; skip++) {
        await lab.control('clear', `fail any any ${skip}`);
        const { json, stdout } = await apply(config);
        expect(json.outcome, `write ${skip}: ${stdout}`).toBe('rolled-back');
        expect(await stock(), `write ${skip}`).toBe(before);
      }
      expect(writes).toBeGreaterThan(30);
    },
    600_000,
  );

  test('what was set by hand survives a reload, and a split that is rolled back', async () => {
    await reset();
    await byHand();
    await lab.sh(
      `dcb maxrate set dev swp1 tc-maxrate 2:80Mbit; devlink trap policer set ${device} policer 2 rate 300 burst 64`,
    );
    const before = await stock();
    await expectApplied(`devices: {"*": {activate: reload, params: {fw_load_policy: flash}}}`);
    expect(await stock()).toBe(before);
    await expectApplied('ports: {swp1: {split: 2}}');
    expect((await lab.portstate(['rollback'])).code).toBe(0);
    expect(await stock()).toBe(before);
  });
});

test('a failed ETS write that mlxsw hides, and that no reading shows, still reaches the chip', async () => {
  await lab.resetSwitch('sn2700', 'cages=2');
  await lab.control('clear', 'fail qeec any 1');
  await expectApplied('ports: {swp1: {dcb: {ets: {tc-tsa: {0: ets}, tc-bw: {0: 100}}}}}');
  expect(await lab.sh('dmesg | tail -3')).toContain('Failed to link subgroup');
  // The driver stops after three writes. A whole ETS write sets eight schedulers and eight priorities.
  expect(await lab.registerWrites()).toBeGreaterThanOrEqual(3 + 16);
});

test('a port moves from pause to PFC and back, and prunes key by key', async () => {
  await lab.resetSwitch('sn2700', 'cages=2');
  await expectApplied('ports: {swp1: {pause: {rx: on, tx: on}}}');
  const pfc = 'dcb: {pfc: {prio-pfc: {3: on, 4: on}}}';
  expect((await apply(`ports: {swp1: {${pfc}}}`)).json.problems[0].message).toContain('beside pause');
  await expectApplied(`ports: {swp1: {pause: {rx: off, tx: off}, ${pfc}}}`);
  await expectApplied('ports: {swp1: {pause: {rx: off, tx: off}, dcb: {pfc: {prio-pfc: {3: on}}}}}', '--prune');
  expect(await lab.sh('dcb pfc show dev swp1 prio-pfc')).toContain('3:on 4:off');
  await expectApplied('ports: {swp1: {pause: {rx: on}, dcb: {pfc: {prio-pfc: {all: off}}}}}');
  expect(await lab.sh('ethtool -a swp1; dcb pfc show dev swp1 prio-pfc')).toMatch(/RX:\s+on[^]*3:off/);

  const headroom = await lab.sh('dcb buffer show dev swp1');
  await expectApplied('ports: {swp1: {dcb: {pfc: {delay: 4096}}}}');
  expect(await lab.sh('dcb buffer show dev swp1')).toBe(headroom);
  await expectRolledBack();
  expect(await lab.sh('dcb buffer show dev swp1')).toBe(headroom);
});

test.each(['none', '0'])(
  'a failed delete, which mlxsw hides, is made good with the default priority %s',
  async (prio) => {
    const config = (table: string) => `ports: {swp1: {dcb: {app: {dscp-prio: ${table}, default-prio: ${prio}}}}}`;
    await lab.resetSwitch('sn2700', 'cages=2');
    await expectApplied(config('{26: 3}'));
    await lab.control('clear', 'fail qpdp any');
    await expectApplied(config('{}'));
    expect(await lab.sh('dmesg | tail -3')).toContain('Failed to update DCB APP');
    // The driver stops after one write. A whole update sets the default, both maps and what the port trusts.
    expect(await lab.registerWrites()).toBeGreaterThanOrEqual(1 + 4);
    expect(await lab.sh('dcb -N app show dev swp1')).toBe(prio === 'none' ? '' : 'default-prio 0 \n');
  },
);

test('the DSCP table is replaced whole, rates are in kb/s, and a rounded buffer is told once', async () => {
  await lab.resetSwitch('sn4700', 'cages=2');
  await lab.sh(
    'dcb app add dev swp1 dscp-prio 10:1 26:2; tc qdisc replace dev swp1 root handle 1: ets bands 8 strict 8',
  );
  const config = `ports: {swp1: {dcb: {app: {dscp-prio: {AF31: 3}, default-prio: 1}, maxrate: {tc-maxrate: {0: 10G}},
    buffer: {prio-buffer: {3: 3}, buffer-size: {3: 96K}}}}}`;
  const { notes } = await expectApplied(config);
  expect(notes.map(({ code }) => code)).toEqual(['ROUNDED']);
  const [table, rates, buffers] = (await lab.sh('for part in app maxrate buffer; do dcb -jN $part show dev swp1; done'))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(table).toMatchObject({ dscp_prio: [[26, 3]], default_prio: [1] });
  // Debian's dcb gives the kernel's number as it is, and later ones give bytes per second.
  expect([10_000_000, 1_250_000_000]).toContain(rates.tc_maxrate[0]);
  expect(buffers.buffer_size[3]).toBe(98352);
  await expectQuiet(config);
  await expectApplied('ports: {swp1: {dcb: {app: {dscp-prio: {}}}}}');
  expect(await lab.sh('dcb app show dev swp1 dscp-prio')).not.toContain(':');
});

test('a buffer at its least size still follows the MTU after a rollback', async () => {
  await lab.resetSwitch('sn4700', 'cages=2');
  await lab.sh('tc qdisc replace dev swp1 root handle 1: ets bands 8 strict 8');
  const before = await lab.sh('dcb buffer show dev swp1');
  await expectApplied('ports: {swp1: {mtu: 9216, dcb: {buffer: {prio-buffer: {3: 3}, buffer-size: {0: 96K}}}}}');
  await expectRolledBack();
  expect(await lab.sh('dcb buffer show dev swp1')).toBe(before);

  // At this MTU, the least on eight lanes is 36288 bytes.
  const { notes } = await expectApplied(
    'ports: {swp1: {mtu: 9000, dcb: {ets: {prio-tc: {3: 0}}, buffer: {buffer-size: {0: 36864}}}}}',
  );
  expect(JSON.parse(await lab.sh('dcb -jN buffer show dev swp1')).buffer_size[0]).toBe(36864);
  expect(notes.map(({ code }) => code)).toEqual(['BESIDE_QDISC']);
  const refused = await apply('ports: {swp1: {dcb: {buffer: {buffer-size: {3: 1G}}}}}');
  expect(refused.json.problems[0].message).toContain('no more than');
});

describe("a change of a pool's type, which changes what its thresholds read", () => {
  const pool = (type: string, more = '') => `devices: {"*": {pools: {0: {thtype: ${type}}}${more}}}\n`;
  const threshold = (th: number) => `ports: {swp1: {shared-buffer: {pools: {0: {th: ${th}}}}}}`;

  test('goes with a reload and with new thresholds, and is rolled back with them', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    const before = await stock();
    const config = pool('static', ', activate: reload, params: {fw_load_policy: flash}') + threshold(96_000);
    const { applied } = await expectApplied(config);
    expect(applied.filter(({ setting }) => setting === 'shared-buffer')).toHaveLength(1);
    await expectQuiet(config);
    await expectRolledBack();
    expect(await stock()).toBe(before);
  });

  test('can leave a threshold that no write can set, and a rollback then lists it', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    await expectApplied(pool('static') + threshold(96_000));
    await expectApplied(pool('dynamic'));
    await expectApplied(threshold(5));
    const { code, json } = await lab.portstate(['rollback', '--json']);
    expect([code, json.left]).toEqual([3, [expect.stringContaining('pools.0 is not put back')]]);
  });
});

test('resources share the one reload, and a failure leaves no size pending', async () => {
  await lab.resetSwitch('sn2700', 'cages=2');
  const config =
    'devices: {"*": {activate: reload, params: {fw_load_policy: flash}, resources: {/kvd/linear: 131072, /kvd/hash_single: 54272}}}';
  const show = () => lab.sh("devlink resource show platform/sn2700.0 | sed 's/ occ [0-9]*//'");
  const before = await show();
  const { applied } = await expectApplied(config);
  expect(applied.filter(({ setting }) => setting === 'reload')).toHaveLength(1);
  expect(await show()).toMatch(/name linear size 131072 unit/);
  await expectQuiet(config);
  await expectQuiet((await lab.portstate(['export'])).stdout);
  await expectRolledBack();
  expect(await show()).toBe(before);

  await lab.control('fail pfc p1');
  const failed = await apply(`${config}\nports: {swp1: {dcb: {pfc: {prio-pfc: {3: on}}}}}`);
  expect(failed.json.outcome, failed.stdout).toBe('rolled-back');
  expect(await show()).toBe(before);
});

test('watch repairs PFC when the kernel announces its change', async () => {
  await lab.resetSwitch('sn2700', 'cages=2');
  const isOn = async () => (await lab.sh('dcb pfc show dev swp1 prio-pfc')).includes('3:on');
  const watcher = await lab.spawn(['watch', '--interval', '10m'], {
    config: 'ports: {swp1: {dcb: {pfc: {prio-pfc: {3: on}}}}}',
  });
  await lab.until(() => watcher.stderr.includes('READY'), { timeoutMs: 120_000 });
  expect(await isOn()).toBe(true);
  await lab.sh('dcb pfc set dev swp1 prio-pfc 3:off');
  await lab.until(isOn);
  await watcher.kill('SIGTERM');
  expect((await watcher.done).code).toBe(0);
});

test('a driver without DCB is refused, and netdevsim takes policers and resources', async () => {
  await lab.reset('none');
  const [port] = await lab.netdevsim(1);
  // Until it has a FEC, a reload cannot be undone in full.
  await lab.sh(`ethtool --set-fec ${port} encoding rs`);
  const refused = await apply(`ports: {${port}: {dcb: {pfc: {prio-pfc: {3: on}}}}}`);
  expect(refused.json.problems[0]).toMatchObject({ code: 'UNSUPPORTED', line: 1 });
  const config = 'devices: {"*": {activate: reload, resources: {/IPv4/fib: 100}, trap-policers: {1: {rate: 500}}}}';
  await expectApplied(config);
  const show = () => lab.sh('devlink resource show netdevsim/netdevsim1; devlink trap policer show');
  expect(await show()).toMatch(/name fib size 100 [^]*policer 1 rate 500/);
  await expectRolledBack();
  expect(await show()).not.toMatch(/size 100 |size_new|rate 500/);
});
