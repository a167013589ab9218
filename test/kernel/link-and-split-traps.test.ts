/** Failures that other tools have had with links, splits, names and MTUs. */
import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

async function apply(ports: string, ...flags: string[]) {
  await lab.control('clear');
  const result = await lab.portstate(['apply', ...flags], { config: `ports: { ${ports} }` });
  return { ...result, output: result.stdout + result.stderr, writes: await lab.requests() };
}

test('a forced speed on a dark port is written once, shown as unverified, and still changed', async () => {
  await lab.resetSwitch();
  await lab.sh('ethtool -s swp4 autoneg off speed 25000 duplex full; ip link set swp4 up');
  expect((await lab.portstate(['export'])).stdout).toMatch(/# .*cannot be read without carrier/);

  const first = await apply('swp4: { speed: 25G }');
  expect([first.code, first.writes]).toEqual([0, ['link p4 autoneg=0 modes=25000x1']]);
  const second = await apply('swp4: { speed: 25G }');
  expect([second.code, second.writes]).toEqual([0, []]);
  expect(second.stdout).toContain('unverified');
  expect((await lab.portstate(['export', '--json'])).json.config.ports.swp4.speed).toBe('25G');
  expect((await lab.portstate(['show'])).stdout).toMatch(/swp4.*No cable/);

  expect((await apply('swp4: { speed: 10G }')).writes).toEqual(['link p4 autoneg=0 modes=10000x1']);
});

test('the record of a forced speed dies with its netdev', async () => {
  await lab.resetSwitch();
  await apply('swp4: { speed: 25G }');
  await lab.control('reboot');
  await lab.sh('ethtool -s swp4 autoneg off speed 10000 duplex full');
  expect((await apply('swp4: { speed: 25G }')).writes).toHaveLength(1);
});

test('a link that goes dark gets its speed once more, but not one that is training or that we took down', async () => {
  await lab.resetSwitch();
  const up = 'swp1: { speed: 25G, admin: up }';
  await apply(up);
  await lab.waitForCarrier('swp1');
  expect((await apply('swp1: { speed: 25G, admin: down }')).writes).toEqual(['down p1']);
  await lab.sh('echo 600000 > /sys/module/labasic/parameters/link_ms');
  expect((await apply(up)).writes).toEqual(['up p1']);
  expect((await apply(up)).writes).toEqual([]);

  await lab.sh('echo 0 > /sys/module/labasic/parameters/link_ms');
  await lab.control('plug 1');
  await lab.waitForCarrier('swp1');
  await lab.control('unplug 1');
  expect((await apply(up)).writes).toEqual(['link p1 autoneg=0 modes=25000x1']);
  expect((await apply(up)).writes).toEqual([]);
});

test('with autoneg on, a speed limits what is advertised, and lifting the limit restores the rest', async () => {
  await lab.resetSwitch();
  const all = (await lab.ports()).p1.modes;
  await apply('swp1: { autoneg: on, speed: 25G }');
  expect((await lab.ports()).p1).toMatchObject({ autoneg: '1', modes: '25000x1' });
  expect((await apply('swp1: { autoneg: on }')).writes).toEqual([]);
  await apply('swp1: { speed: auto }');
  expect((await lab.ports()).p1).toMatchObject({ autoneg: '1', modes: all });

  await apply('swp1: { speed: 10G }');
  await apply('swp1: { autoneg: on }');
  expect((await lab.ports()).p1).toMatchObject({ autoneg: '1', modes: all });
  await apply('swp1: { advertise: 0x280000040 }');
  expect((await lab.ports()).p1.modes).toBe('25000x1');
});

test('a link write that is refused while the port is down is retried once it is up', async () => {
  await lab.reset('models=leaf100 cages=4 link_ms=0 link_needs_up=1');
  const before = await lab.state();
  await lab.control('fail mtu p1');
  const failed = await lab.portstate(['apply'], { config: 'ports: { swp1: { speed: 25G, admin: up, mtu: 9000 } }' });
  expect([failed.code, await lab.state()]).toEqual([1, before]);

  const { code, writes } = await apply('swp1: { speed: 25G, admin: up }');
  expect([code, writes]).toEqual([0, ['link p1 REFUSED', 'up p1', 'link p1 autoneg=0 speed=25000 lanes=0']]);

  const down = await apply('swp2: { speed: 25G }');
  expect([down.code, down.writes]).toEqual([1, ['link p2 REFUSED']]);
  expect(down.output).toMatch(/swp2: link .* failed.*ENODEV.*admin: up/);
});

test('a four-way split costs the neighbour, and says so', async () => {
  await lab.resetSwitch();
  const { stdout } = await lab.portstate(['plan'], { config: 'ports: { swp1: { split: 4 } }' });
  expect(stdout).toMatch(/swp2 disappears[^]*1 port disappears/);

  await lab.sh('ip link set swp2 up');
  for (const [ports, cause] of [
    ['swp1: { split: 4 }, swp2: { mtu: 9000 }', 'swp2 is given settings'],
    ['swp1: { split: 4 }', 'swp2, which is admin up'],
    ['swp2: { split: 4 }', 'split 4 is not possible'],
  ]) {
    const { code, stderr, writes } = await apply(ports, '--force');
    expect([code, writes], ports).toEqual([1, []]);
    expect(stderr).toContain(cause);
  }
  const alone = await apply('swp2: { absent: true }, swp1-2: { mtu: 9000 }');
  expect(alone.writes).toEqual(['mtu p1 9000']);
  expect(alone.stdout).toContain('no split removes it');
  expect((await apply('swp1: { split: 4 }, swp2: { absent: true }')).writes).toEqual(['split p1 4']);
});

test('subports that come back as ethN are found by their label', async () => {
  await lab.resetSwitch();
  await lab.sh('echo 1 > /sys/module/labasic/parameters/kernel_names');
  const ports = 'swp1: { split: 4, mtu: 9000 }, swp1s2: { mtu: 4000 }';
  expect((await apply(ports)).writes).toEqual([
    'split p1 4',
    'mtu p1s0 9000',
    'mtu p1s1 9000',
    'mtu p1s2 4000',
    'mtu p1s3 9000',
  ]);
  expect(Object.keys(await lab.links())).toContain('eth2');
  expect((await apply(ports)).writes).toEqual([]);

  await lab.resetSwitch('sn2700', 'kernel_names=1');
  const refused = await apply('eth0: { split: 2 }');
  expect([refused.code, refused.writes]).toEqual([1, []]);
  expect(refused.stderr).toContain("use the port's label, p3");
  const { stdout: exported } = await lab.portstate(['export']);
  expect((await lab.portstate(['plan', '--exit-code'], { config: exported })).code).toBe(0);
});

test("the plan warns that a bond governs its members' MTU, and a reset by the bond shows as drift", async () => {
  await lab.resetSwitch();
  await lab.sh(`ip -batch - <<END
    link add bond0 type bond mode 802.3ad
    link set swp1 master bond0
    link set swp2 master bond0
    link add link bond0 name bond0.5 type vlan id 5
END`);
  const config = 'ports: { swp1-2: { mtu: 9000 } }';
  expect((await lab.portstate(['plan'], { config })).stdout).toContain(
    "swp1-2: the bond bond0 governs its members' MTU",
  );
  expect((await lab.portstate(['apply'], { config })).code).toBe(0);
  await lab.sh('ip link set bond0 mtu 1400');
  const { code, stdout } = await lab.portstate(['plan', '--exit-code'], { config });
  expect(code).toBe(2);
  expect(stdout).toMatch(/swp1-2 +mtu +1400 -> 9000/);
});

test('a fourth MTU on a switch that holds three shows the refusal and rolls back the others', async () => {
  await lab.reset('models=leaf100 cages=6 link_ms=0 mtu_limit=3');
  const before = await lab.state();
  const { code, stderr } = await apply(
    'swp1: { mtu: 2000 }, swp2: { mtu: 3000 }, swp3: { mtu: 4000 }, swp4: { mtu: 5000 }',
  );
  expect(code).toBe(1);
  expect(stderr).toMatch(/swp3: mtu 1500 -> 4000 failed.*EINVAL/);
  expect(await lab.state()).toBe(before);
});

test.each([95, 5])('a device that answers devlink info with errno %i does not stop the others', async (errno) => {
  await lab.reset(`models=nic,leaf100 cages=4 link_ms=0 info_errno=${errno},0`);
  const { code, writes } = await apply('sw1p1: { split: 4 }');
  expect([code, writes]).toEqual([0, ['split 1p1 4']]);
});
