/** What stands on a port, where that takes VLANs, bonds, VRFs or a switch. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';
import { networkDump } from '../support/network-dump.js';

const lab = useLab();

const RELOAD = 'devices: { platform/sn2700.0: { activate: reload, params: { fw_load_policy: flash } } }';
const SPLIT = 'ports: { swp1: { split: 2 } }';
const ROUTED_VLAN = `
  ip link add link swp1 name v10 up type vlan id 10
  ip address add 10.0.10.2/24 dev v10; ip address add 2001:db8:10::2/64 dev v10 nodad
  ip route add default via 10.0.10.1; ip -6 route add default via 2001:db8:10::1
  ip link add link swp1 name v11 type vlan id 11`;

/** Runs the script once swp1 is lit, behind an apply, so that the next is not the first since boot. */
async function build(script: string) {
  await apply('ports: { swp1: { admin: up, mtu: 9000 } }');
  await lab.waitForCarrier('swp1');
  await lab.sh(script);
  return networkDump(lab);
}

async function apply(config: string, ...flags: string[]) {
  const result = await lab.portstate(['apply', ...flags], { config });
  expect(result.code, result.stdout + result.stderr).toBe(0);
  return result;
}

async function rollback(code: number, ...flags: string[]) {
  const result = await lab.portstate(['rollback', '--json', ...flags]);
  expect(result.code, result.stdout + result.stderr).toBe(code);
  return result.json;
}

describe('a bounce', () => {
  const ROUTED_SWITCH = 'models=leaf100 cages=2 link_ms=0 fec=1';

  test('for a FEC that takes effect at link-up leaves the VLANs as they were', async () => {
    await lab.reset(`${ROUTED_SWITCH} fec_lags=1`);
    await apply('ports: { swp1: { speed: 100G, fec: off } }');
    const before = await build(ROUTED_VLAN);
    const { stdout } = await apply('ports: { swp1: { fec: rs } }');
    expect(await lab.requests()).toContain('down p1');
    expect(stdout).toContain('v10: put back routes');
    expect(await networkDump(lab)).toBe(before);
  });

  test('that was only possible does not bring back what another program removes meanwhile', async () => {
    await lab.reset(ROUTED_SWITCH);
    await build(`${ROUTED_VLAN}; ip route add 198.51.100.0/24 via 10.0.10.1`);
    // The kernel's lock makes the removal wait for the write.
    await lab.control('clear', 'delay fec p1 1500');
    const child = await lab.spawn(['apply'], { config: 'ports: { swp1: { fec: off } }' });
    await lab.sh(`until [ -s ${lab.stateDir}/journal.log ]; do sleep 0.05; done; ip route del 198.51.100.0/24`);
    expect((await child.done).code).toBe(0);
    expect(await lab.sh('ip route show 198.51.100.0/24')).toBe('');
  });
});

describe('a flap', () => {
  const NEXTHOPS = `
    ip address add 10.0.1.2/24 dev swp1; ip nexthop add id 7 via 10.0.1.1 dev swp1; ip route add 192.0.2.0/24 nhid 7
    ${ROUTED_VLAN}; ip nexthop add id 8 via 10.0.10.1 dev v10; ip nexthop add id 9 group 7/8,3
    ip route add 198.51.100.0/24 nhid 9`;

  test('brings nexthops and their routes back with the link, and so does its rollback', async () => {
    await lab.resetSwitch('sn2700', 'link_ms=1500 drop_ms=300');
    const before = await build(NEXTHOPS);
    const { stdout } = await apply('ports: { swp1: { speed: 40G } }');
    expect(stdout).toContain('swp1: put back nexthops 7, 9');
    expect(await networkDump(lab)).toBe(before);
    await rollback(0);
    expect(await networkDump(lab)).toBe(before);
  });

  test("brings back a port's managed neighbour, and those of a bond whose address fails over and back", async () => {
    await lab.reset('models=leaf100 cages=4 link_ms=2000');
    await lab.sh(`
      ip link add bond0 type bond mode active-backup fail_over_mac active miimon 100 updelay 300
      ip link set swp2 master bond0; ip link set swp3 master bond0; ip link set bond0 up type bond primary swp2`);
    const onPrimary = () =>
      lab.until(async () => (await lab.sh('ip -d link show bond0')).includes('active_slave swp2'));
    await onPrimary();
    const before = await build(`
      ip link add link bond0 name bond0.30 up type vlan id 30
      ip neighbour add 10.0.2.7 lladdr 02:00:00:00:00:07 dev bond0
      ip neighbour add 2001:db8:30::7 lladdr 02:00:00:00:00:07 dev bond0.30
      ip neighbour add 10.0.1.8 dev swp1 managed`);
    await apply('ports: { swp1: { speed: 40G }, swp2: { speed: 40G } }');
    await onPrimary();
    expect(await networkDump(lab)).toBe(before);
    expect(await lab.sh('ip neighbour show nud all dev swp1')).toContain('10.0.1.8 managed');
  });

  test('after which the link stays dark is rolled back with them', async () => {
    await lab.resetSwitch();
    await lab.control('peer 1 100000');
    const before = await build(NEXTHOPS);
    const config = 'ports: { swp1: { speed: 40G } }';
    const { code, stdout } = await lab.portstate(['apply', '--require-link', '3s'], { config });
    expect([code, stdout]).toEqual([1, expect.stringContaining('the ports are as they were')]);
    expect(await networkDump(lab)).toBe(before);
  });
});

describe('what is built on a switch', () => {
  const BRIDGE = `
    ip link add br0 up type bridge vlan_filtering 1; ip link set swp1 master br0
    bridge vlan add vid 10 dev swp1; bridge vlan add vid 10 dev br0 self
    ip link add link br0 name br0.10 up type vlan id 10
    ip address add 10.0.10.2/24 dev br0.10; ip neighbour add 10.0.10.7 lladdr 02:00:00:00:00:07 dev br0.10
    bridge fdb add 02:00:00:00:fd:01 dev swp1 master static sticky vlan 10`;
  const VRF = (port: string) => `
    ip link add red up type vrf table 10; ip link set ${port} master red up
    ip address add 10.0.2.2/24 dev ${port}; ip address add 10.0.2.3/24 dev ${port} label ${port}:b
    ip route add default via 10.0.2.1 vrf red
    ip link add link ${port} name v20 mtu 1400 address 02:00:00:00:00:20 type vlan id 20 egress-qos-map 1:2
    ip link set v20 alias tenant master red up; ip address add 2001:db8:20::2/64 dev v20 nodad
    ip -6 route add 2001:db8:f::/48 via 2001:db8:20::1 vrf red`;

  test('gets its MTU back when a lower one is rolled back', async () => {
    await lab.resetSwitch();
    const before = await build(BRIDGE);
    expect((await apply('ports: { swp1: { mtu: 1500 } }')).stdout).toContain('br0.10 drops from MTU 9000 to 1500');
    await rollback(0);
    expect(await networkDump(lab)).toBe(before);
  });

  test('outlasts a reload: a bridge, a bond with its address, a VRF, and the VLANs on them', async () => {
    await lab.resetSwitch('sn2700', 'cages=6');
    const before = await build(`${BRIDGE}; ${VRF('swp2')}
      ip link add bond0 address 02:00:00:00:00:b0 type bond mode 802.3ad
      ip link set swp3 master bond0; ip link set swp4 master bond0; ip link set bond0 up
      ip link add link bond0 name bond0.30 up type vlan id 30
      ip neighbour add 10.0.30.7 lladdr 02:00:00:00:00:07 dev bond0.30
      ip link set swp5 up; ip link add br40 up type bridge
      ip link add link swp5 name swp5.40 master br40 up type vlan id 40; bridge link set dev swp5.40 learning off`);
    const details = () => lab.sh(`ip -d link show v20 | tail -n +2; bridge -d link show dev swp5.40 | tail -n +2`);
    const detailsBefore = await details();
    const { stdout } = await apply(RELOAD, '--force');
    expect(stdout).not.toContain('cannot be undone');
    expect(await networkDump(lab)).toBe(before);
    expect(await details()).toBe(detailsBefore);
  });

  test('comes back when a forced split is rolled back, by hand or after a failure', async () => {
    await lab.resetSwitch();
    const before = await build(VRF('swp1'));
    const failed = await lab.portstate(['apply', '--force', '--require-link', '200ms'], { config: SPLIT });
    expect(failed.code, failed.stdout).toBe(1);
    expect(await networkDump(lab)).toBe(before);

    expect((await apply(SPLIT, '--force')).stdout).toContain('swp1 loses upper device v20');
    await rollback(0, '--force');
    expect(await networkDump(lab)).toBe(before);
  });

  test("keeps a bond's neighbours when a rollback gives it its member and its address back", async () => {
    await lab.resetSwitch();
    const before = await build(`
      ip link add bond0 up type bond mode balance-xor; ip link set swp1 down; ip link set swp1 master bond0
      ip neighbour add 10.0.1.7 lladdr 02:00:00:00:00:07 dev bond0`);
    await apply(SPLIT, '--force');
    await rollback(0, '--force');
    expect(await networkDump(lab)).toBe(before);
  });

  test('is marked and listed where it cannot come back', async () => {
    await lab.resetSwitch();
    await build(`
      ip link add br0 up type bridge; ip link set swp1 master br0; tc qdisc add dev swp1 clsact
      bridge mdb add dev br0 port swp1 grp 239.1.1.1 permanent
      ip link set swp2 up; ip address add 10.0.2.2/24 dev swp2 valid_lft 900 preferred_lft 900
      ip link add link swp2 name m0 type macvlan`);
    const config = 'ports: { swp1: { split: 4 }, swp2: { absent: true } }';
    const { json } = await apply(config, '--force', '--json');
    const losses = [
      'swp2 loses upper device m0',
      'swp2 loses address 10.0.2.2/24',
      'swp1 loses qdisc clsact ffff: and its filters',
      'swp1 loses MDB entry 239.1.1.1',
    ];
    expect(json.operations[0].irreversible).toEqual(losses);
    expect((await rollback(3, '--force')).left).toEqual(losses.map((loss) => loss.replace('loses', 'has lost')));
  });
});

describe('the guard against destroying a netdev in use', () => {
  test('finds a macvlan that was moved to another namespace', async () => {
    await lab.resetSwitch();
    // mlxsw takes a macvlan only on a router interface.
    await lab.sh(`
      ip address add 10.0.1.2/24 dev swp1; ip netns add blue
      ip link add link swp1 name m0 type macvlan; ip link set m0 netns blue; ip address flush dev swp1`);
    const { code, stderr } = await lab.portstate(['apply'], { config: SPLIT });
    await lab.sh('ip -n blue link show m0; ip netns delete blue');
    expect([code, stderr]).toEqual([1, expect.stringContaining('upper device m0 in namespace blue')]);
  });

  test('finds a macvlan that was made in the namespace of a process, which has no id here', async () => {
    await lab.resetSwitch();
    const namespaceIds = async () => (await lab.sh('ip netns list-id')).match(/^nsid \d+/gm) ?? [];
    const earlierIds = await namespaceIds();
    const pid = await lab.sh(`
      ip address add 10.0.1.2/24 dev swp1
      unshare --net sleep 120 >/dev/null 2>&1 &
      until [ "$(readlink /proc/$!/ns/net)" != "$(readlink /proc/$$/ns/net)" ]; do sleep 0.05; done
      ip link add link swp1 name m0 netns $! type macvlan; ip address flush dev swp1; echo -n $!`);
    expect(earlierIds).toEqual(expect.arrayContaining(await namespaceIds()));
    const { code, stderr } = await lab.portstate(['apply'], { config: SPLIT });
    expect([code, stderr]).toEqual([1, expect.stringContaining(`upper device m0 in the namespace of process ${pid}`)]);
    await apply(SPLIT, '--force');
    expect((await rollback(3, '--force')).left).toEqual([expect.stringContaining('swp1 has lost upper device m0 in')]);
    await lab.sh(`kill ${pid}`);
  });

  test('lets a split come back that an outside reload has undone, though the port has joined a bridge', async () => {
    await lab.resetSwitch();
    const bridged = () => lab.until(async () => (await lab.trySh('ip link set swp1 master br0')).code === 0);
    await lab.sh('ip link add br0 type bridge');
    await apply(SPLIT);
    await lab.sh('devlink dev reload platform/sn2700.0');
    await bridged();
    expect((await lab.portstate(['apply'], { config: 'ports: { swp1: { split: 4 } }' })).code).toBe(1);
    await apply(SPLIT);
    expect(Object.keys(await lab.ports())).toContain('p1s1');

    // An unsplit of its own is not undone unasked.
    await apply('ports: { swp1: { split: 1 } }');
    await bridged();
    expect((await lab.portstate(['apply'], { config: SPLIT })).stderr).toContain('is a member of br0');
  });
});

test('a host that is reached through a gateway on a VLAN answers again after the timer', async () => {
  await lab.reset('none');
  await lab.write('down.yaml', 'ports: { mgmt: { admin: down } }');
  await lab.write(
    'sshd_config',
    `HostKey ${lab.workDir}/key\nAuthorizedKeysFile ${lab.workDir}/key.pub\nStrictModes no\nPidFile none\nUsePAM no`,
  );
  await lab.sh(`
    ip netns add office; ip link add mgmt up type veth peer name uplink netns office
    ip link add link mgmt name v10 up type vlan id 10
    ip address add 10.0.10.2/24 dev v10; ip route add default via 10.0.10.1
    ip -n office -batch - <<END
      link set uplink up
      link add link uplink name v10 up type vlan id 10
      address add 10.0.10.1/24 dev v10
      link set lo up
      address add 198.51.100.7/32 dev lo
END
    mkdir -p /run/sshd; ssh-keygen -q -t ed25519 -N '' -f key; echo "* $(cat key.pub)" > known-hosts
    /usr/sbin/sshd -D -e -f sshd_config </dev/null >sshd.log 2>&1 &
    until grep -qs listening sshd.log; do sleep 0.1; done`);
  const ssh = (seconds: number) =>
    `ip netns exec office ssh -F none -n -b 198.51.100.7 -i key -o UserKnownHostsFile=known-hosts -o BatchMode=yes \
      -o KexAlgorithms=curve25519-sha256 -o ConnectTimeout=${seconds} 10.0.10.2`;
  const command = `PATH=$PATH $PORTSTATE apply --confirm 8s --state-dir ${lab.stateDir} $PWD/down.yaml`;
  await lab.sh(`${ssh(60)} "${command}" >apply.log 2>&1 &`);
  await lab.until(async () => (await lab.sh('ip route show default')) === '', { timeoutMs: 90_000 });
  // The timer needs the lock, so it cannot come first.
  expect((await lab.trySh(`flock ${lab.stateDir}/lock ${ssh(1)} true`)).code).toBe(255);

  await lab.until(async () => (await lab.read(`${lab.stateDir}/ledger.json`)).includes('expired'));
  expect(await lab.sh(`${ssh(60)} echo answers; ip netns delete office`)).toBe('answers\n');
});
