import { describe, expect, test } from 'vitest';
import { KERNELS, useLab } from '../support/index.js';

const PROBE = 'test/support/probe.ts';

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

  /** Runs each command, and gives its exit status. */
  async function statuses(...commands: string[]): Promise<number[]> {
    const output = await lab.sh(`set +e\n${commands.map((command) => `${command} >&2; echo $?`).join('\n')}`);
    return output.trim().split('\n').map(Number);
  }

  test('mtu_limit refuses a fourth MTU, and info_errno fails devlink info', async () => {
    await lab.reset('models=leaf100,nic,nic cages=4 mtu_limit=3 info_errno=0,95,5');
    await lab.trySh('for mtu in 1:2000 2:3000 3:4000 3:3000 1:4000; do ip link set swp${mtu/:/ mtu } || true; done');
    expect(await lab.log()).toEqual(['mtu p1 2000', 'mtu p2 3000', 'mtu p3 REFUSED', 'mtu p3 3000', 'mtu p1 4000']);
    const { stdout, stderr } = await lab.trySh(
      'for d in leaf100.0 nic.1 nic.2; do devlink dev info platform/$d || true; done',
    );
    expect(stdout).toContain('LAB_0100');
    expect(stderr).toMatch(/not supported\n.*Input\/output error/);
  });

  test('an nfp split leaves no port until a reboot', async () => {
    await lab.reset('models=nfp');
    const split = (count: number) => `devlink port split nfpp0 count ${count}`;
    expect(await statuses(split(4), split(2), 'devlink dev reload platform/nfp.0')).toEqual([1, 0, 1]);
    expect(Object.keys(await lab.ports())).toEqual(['p1']);
    await lab.control('reboot');
    expect(await lab.sh('devlink port show nfpp0s1')).toMatch(/port 0 split_group 0 splittable false lanes 8/);
    await lab.sh('devlink port unsplit nfpp0s1');
    await lab.control('reboot');
    expect(await lab.sh('devlink port show nfpp0')).toContain('lanes 10');
  });

  test.each([
    ['', ['p1s0', 'p1s1', 'p1s2', 'p1s3']],
    ['hidden_neighbour=1', ['p1s0', 'p1s1', 'p1s2', 'p1s3']],
    ['roomy=1', ['p1s0', 'p1s1', 'p1s2', 'p1s3', 'p2s0', 'p2s1']],
  ])('a split by four with "%s" leaves %j', async (parameter, labels) => {
    await lab.reset(`cages=2 ${parameter}`);
    await lab.sh('devlink port split swp2 count 2; devlink port split swp1 count 4');
    expect(Object.keys(await lab.ports())).toEqual(labels);
    await lab.sh('devlink port unsplit swp1s3');
    expect(Object.keys(await lab.ports())).toEqual(labels.length === 4 ? ['p1', 'p2'] : ['p1', 'p2s0', 'p2s1']);
  });

  test('FEC can lag, be refused, read back as the media, and fail to read', async () => {
    await lab.reset('cages=2 link_ms=0 fec=1 fec_lags=1 fec_strict=1');
    await lab.sh('ip link set swp1 up; ethtool --set-fec swp1 encoding baser');
    await lab.waitForCarrier('swp1');
    expect(await lab.sh('ethtool --show-fec swp1')).toMatch(/encodings: BaseR\nActive FEC encoding: RS/);
    const force = (mbps: number) => `ethtool -s swp1 autoneg off speed ${mbps}`;
    await lab.control('clear');
    await statuses(force(100_000), force(10_000), 'ethtool --set-fec swp1 encoding rs');
    expect(await lab.log()).toEqual(['link p1 REFUSED', 'link p1 autoneg=0 speed=10000 lanes=0', 'fec p1 REFUSED']);
    await lab.waitForCarrier('swp1');
    expect(await lab.sh('ethtool --show-fec swp1')).toContain('Active FEC encoding: BaseR');

    await lab.reset('models=nic fec_media=1');
    await lab.control('fail any any', 'fail fec-read p0 1');
    expect(await lab.sh('ethtool --show-fec nicp0')).toMatch(/encodings: Auto (RS BaseR|BaseR RS)/);
    expect((await lab.trySh('ethtool --show-fec nicp0')).stderr).toContain('Input/output error');
    expect(await lab.log()).toEqual([]);
  });

  test('adding a VLAN fails only when a fault names it', async () => {
    await lab.reset('cages=2');
    await lab.control('fail any any', 'fail vlan p1 1');
    await lab.sh('ip link add br0 type bridge vlan_filtering 1; ip link set swp1 master br0');
    const add = 'bridge vlan add dev swp1 vid 10';
    expect((await statuses(add, add)).map(Boolean)).toEqual([true, false]);
    expect(await lab.log()).toEqual(['vlan p1 REFUSED']);
  });

  test('parameters of each type are set, and driverinit ones wait for a reinit', async () => {
    await lab.reset('cages=2 all_params=1');
    await lab.sh(`
      set_param() { devlink dev param set platform/leaf100.0 name $1 value $2 cmode $3; }
      set_param congestion_threshold 700 runtime; set_param flow_steering_mode smfs runtime
      set_param enable_sriov true permanent; set_param enable_eth false driverinit
      set_param fw_load_policy flash driverinit`);
    const before = { threshold: '700', steering: 'smfs', sriov: '1', eth: '1', load_policy: '0' };
    expect((await lab.devices())['leaf100.0']).toMatchObject(before);
    await lab.sh('devlink dev reload platform/leaf100.0 action fw_activate');
    const reset = { ...before, threshold: '9000', steering: 'dmfs' };
    expect((await lab.devices())['leaf100.0']).toMatchObject(reset);
    await lab.sh('devlink dev reload platform/leaf100.0');
    expect((await lab.devices())['leaf100.0']).toMatchObject({ ...reset, eth: '0', load_policy: '1' });
  });

  test('a switch has CPU-path counters, a region and a trap', async () => {
    await lab.reset('cages=2');
    const output = await lab.sh(`
      ip -j stats show dev swp1 group offload subgroup cpu_hit
      devlink region new platform/leaf100.0/registers snapshot 1
      devlink region read platform/leaf100.0/registers snapshot 1 address 16 length 4
      devlink trap set platform/leaf100.0 trap source_mac_is_multicast action trap`);
    expect(output).toMatch(/"bytes":9007199254740995[^]*10 11 12 13/);
    expect(await lab.log()).toEqual(['trap leaf100.0 source_mac_is_multicast=trap']);
  });
});
