import { describe, expect, test } from 'vitest';
import { KERNELS, type Lab, useLab } from '../support/index.js';

/** Cage 1 is split by two, cage 3 by four, and cage 6 is about to be lost. All have something to lose. */
const BUSY_SWITCH = `
devlink port split swp1 count 2; devlink port split swp3 count 4
ethtool -s swp3s1 autoneg off speed 10000 duplex full; ethtool -s swp6 autoneg off speed 40000 duplex full
ethtool -s swp5 advertise 0x380000000; ethtool -A swp5 rx on
ethtool --set-module swp6 power-mode-policy auto
ip -batch - <<END
link add br0 type bridge vlan_filtering 1
link add bond0 mtu 4000 type bond mode balance-xor
link set swp1s0 name server-a address 02:00:00:00:00:aa mtu 9000 alias rack-1 txqueuelen 77 promisc on
link property add dev server-a altname first-server
link set swp6 master br0 mtu 2000 up
link set server-a master br0 up
link set server-a type bridge_slave learning off cost 33
link set swp3s2 mtu 4000 master bond0
link set swp3s0 mtu 3000 master bond0
link set swp3s0 mtu 3000 down
link set swp3s1 up
link set swp5 up
END
bridge -batch - <<END
vlan del dev swp6 vid 1
vlan add dev swp6 vid 10-12
vlan add dev swp6 vid 20 pvid untagged
vlan add dev server-a vid 30
END`;

const REWIRING = `ports:
  swp1: { split: 1, mtu: 9100 }
  swp3: { split: 1 }
  swp4: { speed: 25G, module: { power: auto }, admin: up }
  swp5: { split: 4 }
  swp5s1: { speed: 10G, admin: up }
  swp6: { absent: true }
  swp7: { mtu: 9216, speed: 50G }
`;

/** An operation as the driver's log and faults name it. `any` would also strike what a bond writes to a dying port. */
function driverWrite({ setting, id, to }): string {
  const label = id.split('/').at(-1);
  if (setting === 'split' && to === '1') return `unsplit ${label}s0`;
  return `${{ 'module.power': 'power', admin: to }[setting] ?? setting} ${label}`;
}

async function everything(lab: Lab) {
  return { state: await lab.state(), links: await lab.links() };
}

describe.each(KERNELS)('rollback on Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test.each(['fail', 'ignore'])('leaves everything as it was when each write in turn is made to %s', async (fault) => {
    await lab.resetSwitch('sn2700', 'cages=8');
    await lab.sh(BUSY_SWITCH);
    await lab.waitForCarrier('swp3s1', 'swp6');
    const before = await everything(lab);
    const { json } = await lab.portstate(['plan', '--force', '--json'], { config: REWIRING });
    // The model cannot ignore `up`. mlxsw reads back only the speed of a lit link from the chip, and p7 stays dark.
    const ignorable = lab.hasMlxsw ? /^link (?!p7)/ : /^(?!up )/;
    const writes = json.operations.map(driverWrite).filter((write) => fault === 'fail' || ignorable.test(write));
    expect(writes.length).toBeGreaterThan(fault === 'ignore' && lab.hasMlxsw ? 1 : 8);
    for (const write of writes) {
      await lab.waitForCarrier('swp3s1', 'swp6');
      await lab.control('clear', `${fault} ${write}`);
      const { code, stdout } = await lab.portstate(['apply', '--force'], { config: REWIRING });
      const struck = (await lab.requests()).find((line) => /FAILED|IGNORED/.test(line));
      expect([code, struck !== undefined], `${struck}\n${stdout}`).toEqual([1, true]);
      expect(await everything(lab), struck).toEqual(before);
    }
    // The neighbour that came back in between has kept its module's policy too.
    await lab.sh('devlink port unsplit swp3s0');
    expect((await lab.ports()).p4.power).toBe('high');
  });

  test('gives ports their names back when the kernel has handed them round', async () => {
    await lab.resetSwitch('sn2700', 'kernel_names=1');
    await lab.sh('ip -batch - <<END\nlink set eth0 name x\nlink set eth1 name eth0\nlink set x name eth1 up\nEND');
    const before = await everything(lab);
    await lab.control('fail mtu p1s3');
    const { code } = await lab.portstate(['apply'], { config: 'ports: { p1: { split: 4, mtu: 9000, admin: up } }' });
    expect(code).toBe(1);
    expect(await everything(lab)).toEqual(before);
  });
});

describe('rollback', () => {
  const lab = useLab();

  test('undoes newest first', async () => {
    await lab.resetSwitch();
    await lab.control('fail mtu p3');
    await lab.portstate(['apply'], { config: 'ports: { swp1-3: { mtu: 9000 } }' });
    expect(await lab.requests()).toEqual([
      'mtu p1 9000',
      'mtu p2 9000',
      'mtu p3 9000 FAILED',
      'mtu p2 1500',
      'mtu p1 1500',
    ]);
  });

  test('exits 3 and lists what is left when it fails too, and can be tried again', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await lab.control('fail mtu p3', 'fail mtu p1 1');
    const { code, json } = await lab.portstate(['apply', '--json'], { config: 'ports: { swp1-3: { mtu: 9000 } }' });
    expect([code, json.outcome]).toEqual([3, 'rollback-incomplete']);
    expect(json.left).toEqual([expect.stringMatching(/^swp1: mtu 9000 -> 1500 failed: .*EIO/)]);
    expect(
      Object.values(await lab.ports())
        .map(({ mtu }) => mtu)
        .sort(),
    ).toEqual(['1500', '1500', '1500', '9000']);

    expect((await lab.portstate(['rollback'])).code).toBe(0);
    expect(await lab.state()).toBe(before);
  });

  test('verifies its own writes', async () => {
    // mlxsw would report the MTU that its chip ignored.
    await lab.reset();
    await lab.control('fail mtu p2', 'ignore mtu p1 1');
    const { code, stdout } = await lab.portstate(['apply'], { config: 'ports: { swp1-2: { mtu: 9000 } }' });
    expect(code).toBe(3);
    expect(stdout).toContain('swp1: mtu 9000 -> 1500 did not take');
  });

  test('rolls back a loss that was not predicted', async () => {
    await lab.reset('models=leaf100 cages=4 link_ms=0 hidden_neighbour=1');
    await lab.sh('ip link set swp2 mtu 4000 alias precious up');
    const before = await everything(lab);
    const config = 'ports: { swp1: { split: 4 }, swp3: { split: 4 } }';
    const { code, stderr } = await lab.portstate(['apply'], { config });
    expect(code).toBe(1);
    expect(stderr).toContain('also removed swp2, which was not predicted');
    expect(await everything(lab)).toEqual(before);
    expect(await lab.requests()).not.toContain('split p3 4');
  });

  test('leaves a port down when its VLANs cannot be restored', async () => {
    await lab.resetSwitch();
    await lab.sh(
      'ip link add br0 type bridge vlan_filtering 1; ip link set swp1 master br0 up; bridge vlan add dev swp1 vid 10',
    );
    await lab.control('fail mtu p1s0', 'fail vlan p1 1 9');
    const { code, json } = await lab.portstate(['apply', '--force', '--json'], {
      config: 'ports: { swp1: { split: 2, mtu: 9000 } }',
    });
    expect(code).toBe(3);
    expect(json.left.join('\n')).toMatch(/swp1: membership .*br0.* failed[^]*swp1: admin down -> up is still to do/);
    expect((await lab.ports()).p1.admin).toBe('down');
  });

  test('marks in the plan what has no undo, and lists it afterwards', async () => {
    await lab.resetSwitch();
    await lab.sh(`ethtool -s swp4 autoneg off speed 10000 duplex full; ip -batch - <<END
      link add vrf0 type vrf table 7
      link set swp1 master vrf0
      link set swp2 up
      address add 192.0.2.1/24 dev swp2
      address add 2001:db8::1/64 dev swp2 nodad valid_lft 900 preferred_lft 900
      route add 198.51.100.0/24 via 192.0.2.9
      link set swp3 mtu 9000
      link add link swp3 name swp3.5 type vlan id 5
END`);
    const config = `ports:
      swp1: { split: 2 }
      swp2: { admin: down }
      swp3: { mtu: 2000 }
      swp4: { speed: 25G, admin: up }`;
    const { json: plan } = await lab.portstate(['plan', '--force', '--json'], { config });
    expect(plan.operations.flatMap(({ irreversible }) => irreversible)).toEqual([
      'swp2 loses address 2001:db8::1/64',
      expect.stringContaining('forced speed of swp4 cannot be read'),
    ]);
    await lab.control('fail up p4');
    const { code, json } = await lab.portstate(['apply', '--force', '--json'], { config });
    expect(code).toBe(3);
    expect(json.left.sort()).toEqual([
      'swp2 has lost address 2001:db8::1/64',
      'swp4: its earlier link setting could not be read, so it was not put back',
    ]);
    expect(await lab.sh('ip -o link show master vrf0; ip -o link show swp3.5; ip route')).toMatch(
      /swp1:[^]*swp3\.5@swp3: \S+ mtu 9000[^]*198\.51\.100\.0\/24 via 192\.0\.2\.9/,
    );
  });

  test('restores a forced speed that was readable until the apply took the port down', async () => {
    await lab.resetSwitch();
    await lab.sh('ethtool -s swp1 autoneg off speed 10000 duplex full; ip link set swp1 up');
    await lab.waitForCarrier('swp1');
    const before = await lab.state();
    await lab.control('fail mtu p1');
    const failing = 'ports: { swp1: { admin: down, speed: 25G, mtu: 9000 }, swp3: { split: 2 } }';
    expect((await lab.portstate(['apply'], { config: failing })).code).toBe(1);
    expect(await lab.state()).toBe(before);

    await lab.waitForCarrier('swp1');
    await lab.sh(`rm -r ${lab.stateDir}`);
    await lab.control('clear');
    expect((await lab.portstate(['apply'], { config: 'ports: { swp1: { admin: down, speed: 10G } }' })).code).toBe(0);
    expect(await lab.requests()).toEqual(['down p1']);
  });
});

describe('a link that goes dark during an apply', () => {
  const lab = useLab();

  test('is no failure', async () => {
    await lab.resetSwitch();
    await lab.portstate(['apply'], { config: 'ports: { swp1: { speed: 100G, admin: up } }' });
    await lab.waitForCarrier('swp1');
    await lab.control('delay mtu p2 1500');
    const child = await lab.spawn(['apply'], { config: 'ports: { swp1: { speed: 100G }, swp2-3: { mtu: 9000 } }' });
    await lab.until(async () => (await lab.requests()).includes('mtu p2 9000'), { timeoutMs: 90_000 });
    await child.kill('SIGSTOP');
    await lab.control('peer 1 none');
    await child.kill('SIGCONT');
    expect([(await child.done).code, (await lab.ports()).p3.mtu]).toEqual([0, '9000']);
  });
});

describe('--keep-going', () => {
  const lab = useLab();
  const mtus = async () =>
    Object.fromEntries(Object.entries(await lab.ports()).map(([label, { mtu }]) => [label, Number(mtu)]));

  test('applies the good cages when others are refused early', async () => {
    await lab.resetSwitch('sn2700', 'cages=6');
    const config = `ports:
      swp1-6: { mtu: 9000 }
      swp1: { split: 4, speed: 100G }
      swp3: { admin: sideways }
      swp4: { speed: 400G }
      swp9: { mtu: 9000 }`;
    const { code, json } = await lab.portstate(['apply', '--keep-going', '--json'], { config });
    expect([code, json.outcome]).toEqual([4, 'partial']);
    expect(json.problems.map(({ line }) => line)).toEqual([3, 4, 5, 6]);
    expect(await lab.requests()).toEqual(['mtu p5 9000', 'mtu p6 9000']);
  });

  test('rolls back by itself a cage that fails late, with the neighbour that its split took', async () => {
    await lab.resetSwitch();
    await lab.sh('ip link set swp2 mtu 2000');
    await lab.control('fail up p1s2');
    const config = 'ports: { swp1-4: { mtu: 9000, admin: up }, swp1: { split: 4 } }';
    const { code, json } = await lab.portstate(['apply', '--keep-going', '--json'], { config });
    expect([code, json.outcome, json.left]).toEqual([4, 'partial', []]);
    expect(json.failures[0].message).toMatch(/^swp1s2: admin down -> up failed/);
    expect(await mtus()).toEqual({ p1: 1500, p2: 2000, p3: 9000, p4: 9000 });
    expect(json.applied.map(({ name }) => name)).toEqual(['swp3', 'swp4', 'swp3', 'swp4']);
  });

  test('leaves a cage whose own rollback failed for `rollback` to try again', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await lab.control('fail up p1', 'fail mtu p1 1');
    expect(
      (await lab.portstate(['apply', '--keep-going'], { config: 'ports: { swp1-2: { mtu: 9000, admin: up } }' })).code,
    ).toBe(3);
    expect((await lab.portstate(['rollback', '--force'])).code).toBe(0);
    expect(await lab.state()).toBe(before);
  });

  test('stops for a file that cannot be parsed', async () => {
    await lab.resetSwitch();
    const { code } = await lab.portstate(['apply', '--keep-going'], {
      config: 'ports:\n  swp1: { mtu: 9000 }\n  swp2: [',
    });
    expect([code, await lab.requests()]).toEqual([1, []]);
  });
});
