import { beforeEach, expect, test } from 'vitest';
import type { Sandbox } from '../support/index.js';
import { ifindexOf, json, remote } from './netlink-remote.js';

/** The rtnetlink tests, which run on a tap and on a lab port alike. `prepare` leaves a fresh netdev of that name. */
export function testLinkCalls(sandbox: Sandbox, name: string, prepare: () => Promise<unknown>): void {
  const kernel = remote(sandbox);
  const shown = async (device = name) => (await json(sandbox, `ip -d -j link show dev ${device}`))[0];
  let ifindex = 0;

  beforeEach(async () => {
    await prepare();
    ifindex = await ifindexOf(sandbox, name);
  });

  test('reads a link as ip does', async () => {
    await sandbox.sh(`
      ip link set ${name} mtu 9000 alias 'to späne 1' txqlen 77 group 5 arp off promisc on up
      ip link property add dev ${name} altname first altname second`);
    const ip = await shown();
    const link = await kernel.getLink(ifindex);
    expect(link).toMatchObject({
      ...{ ifindex, name, altnames: ['first', 'second'], mtu: 9000, alias: 'to späne 1', txQueueLength: 77, group: 5 },
      ...{ mac: ip.address, minMtu: ip.min_mtu, maxMtu: ip.max_mtu, kind: ip.linkinfo?.info_kind },
      ...{ parentBus: ip.parentbus, parentDevice: ip.parentdev },
      ...{ adminUp: true, arpType: 1, loopback: false, masterIfindex: undefined, lowerIfindex: undefined },
      flags: { arp: false, multicast: true, promisc: true, allmulti: false },
    });
    const links = await kernel.dumpLinks();
    expect(links).toContainEqual({ ...link, carrier: expect.any(Boolean), carrierUpCount: expect.any(Number) });
    expect(links[0]).toMatchObject({ name: 'lo', loopback: true, maxMtu: undefined });
    expect(await kernel.getLink(999_999)).toBeUndefined();
  });

  test('writes each property, and no other flag', async () => {
    const alias = 'a'.repeat(255);
    expect(await kernel.setMtu(ifindex, 4000)).toEqual([]);
    await kernel.setAlias(ifindex, alias);
    await kernel.setName(ifindex, 'renamed');
    await kernel.setMac(ifindex, '02:00:00:AB:cd:01');
    await kernel.setTxQueueLength(ifindex, 0);
    await kernel.setGroup(ifindex, 9);
    await kernel.setFlags(ifindex, { arp: false, allmulti: true });
    await kernel.addAltname(ifindex, 'kept');
    await kernel.setAdminUp(ifindex, true);
    const first = await shown('renamed');
    expect(first).toMatchObject({
      mtu: 4000,
      ifalias: alias,
      address: '02:00:00:ab:cd:01',
      group: '9',
      altnames: ['kept'],
    });
    expect(first.txqlen ?? 0).toBe(0);
    expect(first.flags).toEqual(expect.arrayContaining(['UP', 'NOARP', 'ALLMULTI', 'MULTICAST']));

    await kernel.setAlias(ifindex, '');
    await kernel.setAdminUp(ifindex, false);
    await kernel.setFlags(ifindex, { arp: true, multicast: false });
    const second = await shown('renamed');
    expect(second.ifalias).toBeUndefined();
    expect(second.flags).toEqual(['BROADCAST', 'ALLMULTI']);
  });

  test("a refusal carries the kernel's text and the attribute", async () => {
    await expect(kernel.setMtu(ifindex, 10)).rejects.toMatchObject({
      errno: 22,
      code: 'EINVAL',
      message: 'rtnetlink setlink: mtu less than device minimum (EINVAL)',
    });
    await expect(kernel.setAlias(ifindex, 'a'.repeat(256))).rejects.toMatchObject({
      code: 'ERANGE',
      attribute: 'ifalias',
    });
    await expect(kernel.addAltname(ifindex, 'lo')).rejects.toMatchObject({ code: 'EEXIST' });
    await expect(kernel.setMac(ifindex, '02-00')).rejects.toThrow('address: expected an address');
  });

  test('a bridge port gets back the options that were read', async () => {
    await sandbox.sh(`
      ip link add br0 type bridge; ip link set ${name} master br0
      ip link set ${name} type bridge_slave cost 7 priority 9 hairpin on guard on learning off isolated on \\
        mcast_flood off group_fwd_mask 0x4000 mcast_router 2 neigh_suppress on locked on`);
    const before = await shown();
    const link = await kernel.getLink(ifindex);
    const bridge = await ifindexOf(sandbox, 'br0');
    expect(link).toMatchObject({ masterIfindex: bridge, slaveKind: 'bridge', flags: { promisc: false } });
    expect(link?.bridgePort).toMatchObject({ number: 1, cost: 7, priority: 9, hairpin: true, learning: false });

    await kernel.setMaster(ifindex, undefined);
    expect((await shown()).master).toBeUndefined();
    await expect(kernel.setBridgePort(ifindex, { cost: 1 })).rejects.toThrow(`${name} is not a port of a bridge`);
    await kernel.setMaster(ifindex, bridge);
    await kernel.setBridgePort(ifindex, link?.bridgePort ?? {});
    expect((await shown()).linkinfo).toEqual(before.linkinfo);
  });

  test('lists addresses, and the routes through one link', async () => {
    await sandbox.sh(`ip -batch - <<END
      link add v0 type veth peer name v1
      link set v0 up
      link set v1 up
      link set ${name} up
      address add 192.0.2.1/24 dev ${name}
      address add 10.0.0.1 peer 10.0.0.2 dev ${name} scope link
      address add 2001:db8::1/64 dev ${name} nodad
      address add 198.51.100.1/24 dev v0
      address add 2001:db8:1::1/64 dev v0 nodad
      route add default via 192.0.2.9 table 1000 metric 20 proto static
      route add 203.0.113.0/25 nexthop via 198.51.100.9 nexthop via 192.0.2.9
      route add 203.0.113.128/26 via inet6 2001:db8::9 proto bgp
      route add 203.0.113.192/26 via 198.51.100.9
      route add 2001:db8:2::/48 nexthop via 2001:db8:1::9 nexthop via 2001:db8::9\nEND`);
    const addresses = (await kernel.dumpAddresses()).filter(
      (one) => one.ifindex === ifindex && !/^fe80/.test(one.text),
    );
    expect(addresses.map(({ family, scope, text }) => `${family} ${scope} ${text}`).sort()).toEqual([
      'ipv4 global 192.0.2.1/24',
      'ipv4 link 10.0.0.1/32',
      'ipv6 global 2001:db8::1/64',
    ]);
    const routes = await kernel.dumpRoutes(ifindex);
    const added = routes.filter(({ protocol }) => protocol !== 'kernel');
    expect(added.map(({ protocol, multipath, text }) => [text, protocol, multipath]).sort()).toEqual([
      ['2001:db8:2::/48 via 2001:db8::9 metric 1024', 'boot', true],
      ['203.0.113.0/25 via 192.0.2.9', 'boot', true],
      ['203.0.113.128/26 via 2001:db8::9', 'bgp', false],
      ['default via 192.0.2.9 table 1000 metric 20', 'static', false],
    ]);
    expect(routes.map(({ text }) => text)).toContain('192.0.2.1/32 table 255');
    expect(routes.filter(({ text }) => text.startsWith('198.51.100'))).toEqual([]);
  });

  test('announces changes and removals, but not a port that only leaves its bridge', async () => {
    await sandbox.sh(`ip link add br0 type bridge; ip link set ${name} master br0`);
    const events = await kernel.hear('links', `ip link set ${name} nomaster; ip link del br0`);
    expect(events).toContainEqual({ ifindex, name, removed: false });
    expect(events.filter((event) => 'removed' in event && event.removed)).toMatchObject([{ name: 'br0' }]);
  });

  test('reports an overflow once, and then hears events again', async () => {
    const { kept, overflows } = await kernel.overflow(ifindex, 500);
    expect(kept).toBeLessThan(500);
    expect(overflows).toBe(1);
  });
}
