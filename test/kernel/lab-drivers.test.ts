/** The lab's real drivers, and what the harness shows of them. */
import { expect, test } from 'vitest';
import { CARDS, type Card, useLab } from '../support/index.js';

const lab = useLab();
const RELOADED_PARAMETERS = `
  devlink dev param set $(devlink dev) name acl_region_rehash_interval value 3000 cmode runtime 2>/dev/null || echo refused
  devlink dev reload $(devlink dev) >/dev/null; devlink dev param | grep -o 'name [a-z_]*\\|value .*'`;
const names = async () => Object.keys(await lab.links()).sort();

test.each([
  ['sn2700', 'mlxsw_spectrum'],
  ['sn4700', 'mlxsw_spectrum3'],
] as const)(
  '%s shows each request once, and keeps its names through a split, a reload and a reboot',
  async (name, driver) => {
    await lab.resetSwitch(name, 'cages=2');
    const fresh = await lab.state();
    expect([await lab.log(), await lab.registerWrites()]).toEqual([[], 0]);
    expect(await lab.sh('ethtool -i swp1')).toContain(`driver: ${driver}\n`);

    await lab.sh(`
    devlink port split swp1 count 2; ethtool --set-module swp1s1 power-mode-policy auto
    ip link set swp1s1 mtu 9000 up; ethtool -s swp1s1 autoneg off speed 25000; ethtool -A swp2 rx on`);
    await lab.waitForCarrier('swp1s1');
    expect(await lab.requests()).toEqual([
      ...['split p1 2', 'power p1s0 auto', 'mtu p1s1 9000', 'up p1s1'],
      ...['link p1s1 autoneg=0 modes=25000x1', 'pause p2 autoneg=0 rx=1 tx=0'],
    ]);
    expect(await lab.log()).toContain('pmlp p1 unmap');
    expect(await lab.registerWrites()).toBeGreaterThan((await lab.log()).length);
    expect((await lab.ports()).p1s1).toMatchObject({ admin: 'up', mtu: '9000', link: '25000x1', power: 'auto' });
    expect(await names()).toEqual(['lo', 'swp1s0', 'swp1s1', 'swp2']);

    await lab.control('clear');
    await lab.sh(`devlink dev reload platform/${name}.0`);
    expect([await lab.requests(), await lab.state()]).toEqual([[`reload ${name}.0`], fresh]);
    await lab.sh('ip link set swp1 mtu 9000');
    await lab.control('reboot');
    expect([await names(), await lab.state()]).toEqual([['lo', 'swp1', 'swp2'], fresh]);
  },
);

test("a fault on a request spares the port's creation, and one on a register does not", async () => {
  await lab.resetSwitch('sn2700', 'cages=2 kernel_names=1');
  await lab.control('fail mtu p1s0', 'fail pmtu p2s0');
  await lab.sh('devlink port split eth0 count 2');
  expect((await lab.trySh('devlink port split eth1 count 2')).code).toBe(1);
  expect((await lab.trySh('ip link set eth0 mtu 9000')).stderr).toContain('Input/output error');
  expect(await lab.requests()).toEqual(['split p1 2', 'split p2 2', 'mtu p1s0 9000 FAILED']);
  expect(Object.keys(await lab.ports())).toEqual(['p1s0', 'p1s1', 'p2']);
});

test.each([
  ['sn2700', 'leaf100'],
  ['sn4700', 'spine400'],
])('%s and its model %s agree on forced lanes, parameters and sg', async (chip, model) => {
  const seen = [];
  for (const hardware of [`model=${chip}`, `models=${model}`]) {
    await lab.reset(`${hardware} cages=4 link_ms=0`);
    const output = await lab.sh(`
      ethtool -s swp1 autoneg off speed 50000; ethtool -s swp2 autoneg off speed 100000
      ethtool -s swp3 autoneg off speed 25000 lanes 4 2>/dev/null || echo refused
      ethtool -k swp1 | grep tx-scatter-gather:`);
    const modes = ['p1', 'p2', 'p3'].map(async (label) => (await lab.ports())[label].modes);
    seen.push([output, await Promise.all(modes), await lab.sh(RELOADED_PARAMETERS)]);
  }
  expect(seen[1]).toEqual(seen[0]);
});

test('mlxsw runs beside a model card', async () => {
  await lab.reset('model=sn2700 cages=2', 'models=nic');
  expect(await names()).toEqual(['lo', 'nicp0', 'nicp1', 'swp1', 'swp2']);
  expect(Object.keys(await lab.devices())).toEqual(['sn2700.0']);
});

test.each([...(Object.keys(CARDS) as Card[]), 'netdevsim' as const])('%s is as new after a reset', async (driver) => {
  // A card that is down may or may not have negotiated yet.
  const readings = (name: string) =>
    lab.sh(`for flag in '' -a -g -k -c -i; do ethtool $flag ${name} || true; done | grep -Ev 'Speed|Duplex'`);
  await lab.reset('none');
  const name = await lab.card(driver);
  const [links, fresh] = [await lab.links(), await readings(name)];
  if (driver !== 'netdevsim') expect(fresh).toContain(`driver: ${driver}\n`);
  await lab.sh(`ip link set ${name} mtu 1400 up; ethtool -K ${name} gro off`);
  await lab.trySh(`set +e; ethtool -s ${name} wol g; ethtool -s ${name} autoneg off speed 100 duplex full`);

  await lab.reset('none');
  expect(await names()).toEqual(['lo']);
  expect(await lab.card(driver)).toBe(name);
  expect(await readings(name)).toBe(fresh);
  expect((await lab.links())[name]).toMatchObject({ mtu: links[name].mtu, flags: links[name].flags });
});
