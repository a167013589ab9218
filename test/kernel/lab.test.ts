import { readlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { KERNELS, useLab, useNamespace } from '../support/index.js';

const PROBE = 'test/support/probe.ts';

describe('a namespace', () => {
  const namespace = useNamespace();

  test("has its own netdevs, and leaves this machine's files alone", async () => {
    expect(await namespace.sh('readlink /proc/self/ns/net')).not.toContain(readlinkSync('/proc/self/ns/net'));
    expect(await namespace.taps(2)).toEqual(await namespace.run(PROBE, 'netdevsStartingWith', 'tap'));
    await expect(namespace.write('../../../outside', '')).rejects.toThrow('may not be written');
    await namespace.reset();
    expect(Object.keys(await namespace.links())).toEqual(['lo']);
  });
});

describe.each(KERNELS)('the lab on Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test('shows what the stock tools did, until a reset', async () => {
    await lab.reset('cages=2 link_ms=0');
    const before = await lab.state();
    await lab.sh('ip link set swp1 mtu 9000 alias "to a=b" up; ip link add bond0 type bond; sleep 600 &>/dev/null &');
    await lab.waitForCarrier('swp1');
    expect(await lab.log()).toEqual(['mtu p1 9000', 'up p1']);
    expect((await lab.ports()).p1).toMatchObject({ admin: 'up', mtu: '9000', master: '', alias: 'to a=b' });
    await lab.write('note', 'text');

    await lab.reset('cages=2 link_ms=0');
    expect(await lab.state()).toBe(before);
    expect(await lab.log()).toEqual([]);
    expect(Object.keys(await lab.links())).toEqual(['lo', 'swp1', 'swp2']);
    expect(await lab.sh('uname -r; ls; grep -lx sleep /proc/[0-9]*/cmdline -zs || true')).toMatch(
      new RegExp(`^${kernel}\\.\\S+\n$`),
    );
  });

  test('passes on failures, large files and overlapping requests', async () => {
    await lab.reset('cages=2');
    await lab.control('fail mtu p1');
    expect(await lab.trySh('ip link set swp1 mtu 9000')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Input/output error'),
    });
    await expect(lab.control('nonsense')).rejects.toThrow('"nonsense": EINVAL');
    await expect(lab.run(PROBE, 'fail')).rejects.toMatchObject({ message: 'as asked', errno: 5 });
    const waiting = lab.sh('until [ -e big ]; do sleep 0.1; done; cat big');
    await lab.write('big', 'x'.repeat(300_000));
    expect(await waiting).toHaveLength(300_000);
    await expect(lab.reset('cagez=2')).rejects.toThrow('no parameter "cagez"');
  });

  test('links() is the same for a port that was destroyed and faithfully rebuilt', async () => {
    await lab.reset('cages=4 link_ms=0');
    const join = 'ip link set swp1 master br0 up; bridge vlan add dev swp1 vid 10';
    await lab.sh(`ip link add br0 up type bridge vlan_filtering 1; ${join}; ip link set swp2 master br0`);
    const before = await lab.links();
    await lab.sh(`devlink port split swp1 count 2; devlink port unsplit swp1s0; ${join}`);
    expect(await lab.links()).toEqual(before);
    await lab.sh('bridge link set dev swp1 cost 7; bridge vlan del dev swp1 vid 10');
    expect((await lab.links()).swp1).toMatchObject({
      linkinfo: { info_slave_data: { cost: 7 } },
      vlans: [{ vlan: 1 }],
    });
  });
});
