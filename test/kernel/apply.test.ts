import { describe, expect, test } from 'vitest';
import { KERNELS, type Lab, useLab } from '../support/index.js';

const LEAF = {
  config: `
profiles:
  server: { speed: 25G, mtu: 9100, admin: up }
ports:
  swp1: { split: 4, profile: server, module: { power: auto } }
  swp1s3: { admin: down }
  swp2: { absent: true }
  swp3: { split: 2x50G, admin: up }
  swp4-6: { speed: auto, mtu: 9216, admin: up }
  swp5: { advertise: [25G, 100G] }
  swp7: { speed: 100G, lanes: 4, autoneg: off, admin: up, description: uplink to spine 1 }
  swp8: { speed: 40G, admin: up }
`,
  stock: `
devlink port split swp1 count 4; devlink port split swp3 count 2
ethtool --set-module swp1s0 power-mode-policy auto
for port in swp1s{0..3}; do ethtool -s $port autoneg off speed 25000 duplex full; done
for port in swp3s{0,1}; do ethtool -s $port autoneg off speed 50000 duplex full; done
ethtool -s swp5 advertise 0xf380000000
ethtool -s swp7 autoneg off speed 100000 lanes 4 duplex full
ethtool -s swp8 autoneg off speed 40000 duplex full
ip -batch - <<END
$(printf 'link set %s mtu 9100\n' swp1s{0..3})
$(printf 'link set %s mtu 9216\n' swp{4..6})
$(printf 'link set %s up\n' swp1s{0..2} swp3s{0,1} swp{4..8})
link set swp7 alias "uplink to spine 1"
END`,
};

const SPINE = {
  config: `
ports:
  swp1: { split: 8x50G, mtu: 9000, admin: up, module: { power: auto } }
  swp3: { split: 4, speed: 100G, lanes: 2, admin: up }
  swp4: { split: 2, advertise: [100000baseCR4/Full], admin: up }
  swp5: { speed: 100G, lanes: 2, autoneg: on, admin: up }
  swp6: { speed: 100G, lanes: 2, admin: up }
  swp7: { speed: 400G, mtu: 9216 }
`,
  stock: `
devlink port split swp1 count 8; devlink port split swp3 count 4; devlink port split swp4 count 2
ethtool --set-module swp1s0 power-mode-policy auto
for port in swp1s{0..7}; do ethtool -s $port autoneg off speed 50000 duplex full; done
for port in swp3s{0..3} swp6; do ethtool -s $port autoneg off speed 100000 lanes 2 duplex full; done
for port in swp4s{0,1}; do ethtool -s $port advertise 0xf000000000; done
ethtool -s swp5 autoneg on speed 100000 lanes 2
ethtool -s swp7 autoneg off speed 400000 duplex full
ip -batch - <<END
$(printf 'link set %s mtu 9000 up\n' swp1s{0..7})
$(printf 'link set %s up\n' swp3s{0..3} swp4s{0,1} swp5 swp6)
link set swp7 mtu 9216
END`,
};

async function writesOf(lab: Lab, args: string[], config: string, code = 0): Promise<string[]> {
  await lab.control('clear');
  const result = await lab.portstate(args, { config });
  expect(result.code, result.stdout + result.stderr).toBe(code);
  return lab.requests();
}

describe.each(KERNELS)('apply on Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test.each([
    ['sn2700', LEAF],
    ['sn4700', SPINE],
  ] as const)('leaves %s as the stock tools do, and then writes nothing', async (name, { config, stock }) => {
    await lab.resetSwitch(name, 'cages=8');
    await lab.sh(stock);
    const byHand = await lab.state();

    await lab.resetSwitch(name, 'cages=8');
    expect(await writesOf(lab, ['plan', '--exit-code'], config, 2)).toEqual([]);
    expect(await writesOf(lab, ['apply', '--dry-run'], config)).toEqual([]);
    const writes = await writesOf(lab, ['apply'], config);
    expect(await lab.state()).toBe(byHand);
    const slots = writes.map((line) => line.split(' ', 2).join(' '));
    expect(slots).toEqual([...new Set(slots)]);

    expect(await writesOf(lab, ['apply'], config)).toEqual([]);
    const { stdout: exported } = await lab.portstate(['export']);
    expect(await writesOf(lab, ['plan', '--exit-code'], exported)).toEqual([]);

    await lab.resetSwitch(name, 'cages=8');
    await writesOf(lab, ['apply'], exported);
    // An export gives no lanes where they are the ones that the speed takes by itself.
    const withoutLanes = (state: string) => state.replace(/(autoneg=0 modes=\d+)\S*/g, '$1');
    expect(withoutLanes(await lab.state())).toBe(withoutLanes(byHand));
  });

  test('mends one drifted setting with one write', async () => {
    await lab.resetSwitch('sn2700', 'cages=8');
    await lab.control('peer 7 100000');
    await writesOf(lab, ['apply'], LEAF.config);
    const wanted = await lab.state();
    const drifts = [
      ['ip link set swp4 mtu 1500', 'mtu p4 9216'],
      ['ip link set swp6 down', 'up p6'],
      // While a port is up, mlxsw only notes the policy.
      ['ethtool --set-module swp1s2 power-mode-policy high', ...(lab.hasMlxsw ? [] : ['power p1s0 auto'])],
      ['ethtool -s swp5 advertise 0x380000000', expect.stringMatching(/^link p5 autoneg=1/)],
      [
        'ethtool -s swp1s1 autoneg off speed 10000 duplex full',
        `link p1s1 autoneg=0 ${lab.hasMlxsw ? 'modes=25000x1' : 'speed=25000 lanes=0'}`,
      ],
      // The far end has no 40G, so this one kills the link.
      [
        'ethtool -s swp7 autoneg off speed 40000 duplex full',
        `link p7 autoneg=0 ${lab.hasMlxsw ? 'modes=100000x4' : 'speed=100000 lanes=4'}`,
      ],
    ];
    for (const [drift, ...writes] of drifts) {
      await lab.waitForCarrier('swp7', 'swp1s1');
      await lab.sh(drift);
      expect(await writesOf(lab, ['apply'], LEAF.config), drift).toEqual(writes);
      expect(await lab.state()).toBe(wanted);
    }
    expect(await writesOf(lab, ['apply'], LEAF.config)).toEqual([]);
  });

  test('unsplits and resplits, and configures the neighbour that returns', async () => {
    await lab.resetSwitch();
    await lab.sh('devlink port split swp1 count 4; devlink port split swp3 count 2');
    const config =
      'ports: { swp1: { split: 2, mtu: 2000 }, swp2: { split: 2, mtu: 3000 }, swp3: { split: 4 }, swp3s3: { mtu: 4000 } }';
    const writes = await writesOf(lab, ['apply'], config);
    expect(writes.slice(0, 5)).toEqual(['unsplit p1s0', 'unsplit p3s0', 'split p1 2', 'split p2 2', 'split p3 4']);
    const mtus = Object.entries(await lab.ports()).map(([label, { mtu }]) => `${label} ${mtu}`);
    expect(mtus.sort()).toEqual([
      'p1s0 2000',
      'p1s1 2000',
      'p2s0 3000',
      'p2s1 3000',
      'p3s0 1500',
      'p3s1 1500',
      'p3s2 1500',
      'p3s3 4000',
    ]);
    expect(await writesOf(lab, ['apply'], config)).toEqual([]);
  });
});

describe('apply', () => {
  const lab = useLab();

  test('configures several devices from one file, by name, altname and label', async () => {
    await lab.reset('models=leaf100,spine400,nic cages=2 link_ms=0');
    await lab.sh('ip link property add dev swp2 altname uplink-7');
    const config = `ports:
      platform/leaf100.0/p1: { split: 2, mtu: 2000 }
      uplink-7: { mtu: 3000 }
      sw1p1: { split: 2, mtu: 4000 }
      p0: { mtu: 5000 }`;
    await writesOf(lab, ['apply'], config);
    const ports = await lab.ports();
    expect(['p1s1', 'p2', '1p1s1', '2p0'].map((label) => ports[label].mtu)).toEqual(['2000', '3000', '4000', '5000']);
    const { stdout: exported } = await lab.portstate(['export']);
    expect(await writesOf(lab, ['plan', '--exit-code'], exported)).toEqual([]);

    const { code, stderr } = await lab.portstate(['apply'], { config: 'ports: { p2: { mtu: 9000 } }' });
    expect(code).toBe(1);
    expect(stderr).toContain('p2 is on several devices; write platform/leaf100.0/p2 or platform/spine400.1/p2');
  });

  test('keeps finding a cage that the file splits under a name of its own', async () => {
    await lab.resetSwitch();
    await lab.sh('ip link set swp3 name servers');
    const config = 'ports: { servers: { split: 2, mtu: 9000 } }';
    expect(await writesOf(lab, ['apply'], config)).toEqual(['split p3 2', 'mtu p3s0 9000', 'mtu p3s1 9000']);
    expect(await writesOf(lab, ['apply'], config)).toEqual([]);
  });

  test('invents no loss on a switch that has none', async () => {
    await lab.reset('models=leaf100 cages=4 link_ms=0 roomy=1');
    await lab.sh('ip link set swp2 up');
    const config = 'ports: { swp1: { split: 4 }, swp4: { split: 4 } }';
    const { json } = await lab.portstate(['plan', '--json'], { config });
    expect(json.operations.map((operation) => operation.disappears)).toEqual([[], []]);
    expect(await writesOf(lab, ['apply'], config)).toEqual(['split p1 4', 'split p4 4']);
    expect((await lab.ports()).p2.admin).toBe('up');
  });

  test('passes a range over the cages that its splits remove', async () => {
    await lab.resetSwitch();
    const config = 'ports: { swp1-4: { split: 4, mtu: 9000 } }';
    expect((await writesOf(lab, ['apply'], config)).slice(0, 3)).toEqual(['split p1 4', 'split p3 4', 'mtu p1s0 9000']);
    expect(await writesOf(lab, ['apply'], config)).toEqual([]);
  });

  test('reads port by port when one port ends a dump', async () => {
    await lab.resetSwitch('sn2700', 'rj45=1');
    expect(await writesOf(lab, ['apply'], 'ports: { swp2-4: { module: { power: auto } } }')).toHaveLength(3);
    const { code, stderr } = await lab.portstate(['apply'], { config: 'ports: { swp1: { module: { power: auto } } }' });
    expect(code).toBe(1);
    expect(stderr).toContain('Power mode is not supported on port module type');
  });

  test('reports every problem at once, with its line and what is accepted, and writes nothing', async () => {
    await lab.resetSwitch();
    const config = `ports:
  swp1: { mtu: 20000, speed: 200G }
  swp2: { split: 4 }
  swp3: { mut: 9000, lanes: 2, speed: 25G }
  swp4s0: { mtu: 9000 }
  swp9: { mtu: 9000 }
  swp4: { autoneg: off }
`;
    const { code, stderr } = await lab.portstate(['apply'], { config });
    expect(code).toBe(1);
    for (const expected of [
      /config.yaml:2: .*mtu 20000 .* 68 to 10218/,
      /config.yaml:2: .*200G .* 1G, 10G, 25G, 40G, 50G, 100G/,
      /config.yaml:3: .*split 4 is not possible.* 1 or 2/,
      /config.yaml:4: .*"mut".*mtu/,
      /config.yaml:4: .*lanes 2 .* lanes 1/,
      /config.yaml:5: .*no port swp4s0/,
      /config.yaml:6: .*no port swp9; the ports are swp1-4/,
      /config.yaml:7: .*autoneg off needs a speed/,
    ]) {
      expect(stderr).toMatch(expected);
    }
    expect(stderr).not.toMatch(/^\s+at /m);
    expect(await lab.requests()).toEqual([]);
  });

  test('names the missing capability, and still plans without it', async () => {
    await lab.resetSwitch();
    await lab.write('c.yaml', 'ports: { swp1: { mtu: 9000 } }');
    const without = 'setpriv --bounding-set -net_admin $PORTSTATE';
    const { stdout } = await lab.trySh(`${without} plan c.yaml; ${without} apply c.yaml 2>&1 || echo "exit $?"`);
    expect(stdout).toMatch(/1500 -> 9000[^]*CAP_NET_ADMIN[^]*exit 1/);
    expect(await lab.requests()).toEqual([]);
  });

  test('takes no device at all for an error', async () => {
    await lab.reset('none');
    for (const command of ['apply', 'plan']) {
      const { code, json } = await lab.portstate([command, '--keep-going', '--json'], { config: 'version: 1' });
      expect([code, json.outcome, json.problems[0].code]).toEqual([1, 'refused', 'NO_DEVICE']);
    }
  });

  test('destroys nothing in use without --force', async () => {
    await lab.resetSwitch();
    await lab.sh(`ip -batch - <<END
      link add br0 type bridge
      link set swp1 master br0
      link add link swp2 name swp2.7 type vlan id 7
      address add 192.0.2.1/24 dev swp3
      link set swp4 up
END`);
    const config = 'ports: { swp1-4: { split: 2 } }';
    const { code, stderr } = await lab.portstate(['apply'], { config });
    expect(code).toBe(1);
    expect(stderr).toMatch(/swp1: .*member of br0[^]*swp2: .*swp2\.7[^]*swp3: .*192\.0\.2\.1\/24/);
    // Its link-local address does not count.
    expect(stderr).not.toContain('swp4');
    const { stdout } = await lab.portstate(['plan', '--force'], { config });
    expect(stdout).toMatch(/swp2 loses upper device swp2\.7\n[^]*swp3 loses address 192\.0\.2\.1\/24/);
    expect(await writesOf(lab, ['apply', '--force'], config)).toHaveLength(4);
  });
});
