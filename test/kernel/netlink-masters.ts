import { expect, test } from 'vitest';
import { ifindexOf, json, remote } from '../netns/netlink-remote.js';
import type { Lab } from '../support/index.js';

/** The rtnetlink calls that need modules which a host's kernel may lack. */
export function testMasterCalls(lab: Lab): void {
  const kernel = remote(lab);
  const index = (name: string) => ifindexOf(lab, name);

  test('adds, lists and deletes bridge VLANs', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    await lab.sh('ip link add br0 type bridge vlan_filtering 1; ip link set swp1 master br0');
    const port = await index('swp1');
    const native = { first: 5, last: 5, pvid: true, untagged: true };
    const trunk = { first: 100, last: 199, pvid: false, untagged: false };
    await kernel.deleteBridgeVlans(port, { first: 1, last: 1 });
    await kernel.addBridgeVlans(port, native);
    await kernel.addBridgeVlans(port, trunk);
    await kernel.deleteBridgeVlans(port, { first: 110, last: 198 });
    expect((await json(lab, 'bridge -j -compressvlans vlan show dev swp1'))[0].vlans).toEqual([
      { vlan: 5, flags: ['PVID', 'Egress Untagged'] },
      { vlan: 100, vlanEnd: 109, flags: [] },
      { vlan: 199 },
    ]);
    expect((await kernel.dumpBridgeVlans()).get(port)).toEqual([
      native,
      { ...trunk, last: 109 },
      { ...trunk, first: 199 },
    ]);
  });

  test("reads and sets a bond slave's options, also in a mode that refuses a priority", async () => {
    // mlxsw joins no active-backup bond, and only that mode takes a priority.
    await lab.reset('cages=2');
    const [first, second] = [await index('swp1'), await index('swp2')];
    const mac = (await lab.read('/sys/class/net/swp1/address')).trim();
    await lab.sh(`
      ip link add bond1 address 02:00:00:00:00:99 type bond mode active-backup; ip link add bond2 type bond mode 802.3ad
      ip link set swp2 master bond2`);
    await kernel.setMaster(first, await index('bond1'));
    await kernel.setBondSlave(first, { queueId: 3, priority: -5 });
    await kernel.setBondSlave(second, { ...(await kernel.getLink(second))?.bondSlave, queueId: 2 });
    const shown = async (name: string) => (await json(lab, `ip -d -j link show ${name}`))[0].linkinfo.info_slave_data;
    expect([await shown('swp1'), await shown('swp2')]).toMatchObject([{ queue_id: 3, prio: -5 }, { queue_id: 2 }]);
    expect(await kernel.getLink(first)).toMatchObject({
      mac: '02:00:00:00:00:99',
      bondSlave: { permanentMac: mac, queueId: 3, priority: -5 },
    });
  });

  test('finds the lower link of a VLAN and a VXLAN, and none for a veth', async () => {
    // mlxsw refuses a VXLAN on a port.
    await lab.reset('models=leaf100 cages=2');
    await lab.sh(`
      ip link add link swp1 name upper type vlan id 7; ip link add tunnel type vxlan id 7 dev swp2 dstport 4789
      ip link add v0 type veth peer name v1`);
    const stacked = (await kernel.dumpLinks()).filter((link) => link.lowerIfindex !== undefined);
    expect(stacked).toMatchObject([
      { name: 'upper', kind: 'vlan', lowerIfindex: await index('swp1') },
      { name: 'tunnel', kind: 'vxlan', lowerIfindex: await index('swp2') },
    ]);
  });
}
