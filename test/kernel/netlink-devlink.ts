import { expect, test } from 'vitest';
import { ifindexOf, json, remote } from '../netns/netlink-remote.js';
import type { Lab } from '../support/index.js';

const LEAF = 'platform/leaf100.0';
const NIC = 'platform/nic.1';

export function testDevlinkCalls(lab: Lab): void {
  const kernel = remote(lab);
  const portNamed = async (name: string) => {
    const ifindex = await ifindexOf(lab, name);
    const port = (await kernel.dumpPorts()).find((one) => one.ifindex === ifindex);
    if (!port) throw new Error(`no devlink port for ${name}`);
    return port;
  };

  test('splits, lists ports as devlink does, and unsplits', async () => {
    await lab.resetSwitch();
    expect(await kernel.splitPort(await portNamed('swp1'), 4)).toEqual([]);
    const shown = (await json(lab, 'devlink -j port')).port;
    const ports = await kernel.dumpPorts();
    expect(ports.map(({ handle, index }) => `${handle}/${index}`)).toEqual(Object.keys(shown));
    for (const { handle, index, flavour, number, lanes, splittable } of ports) {
      expect({ flavour, port: number, lanes, splittable }).toEqual({
        ...shown[`${handle}/${index}`],
        ...{ type: undefined, netdev: undefined, split_group: undefined },
      });
    }
    const subport = await portNamed('swp1s0');
    expect(subport).toMatchObject({ number: 1, subport: 0, lanes: 1 });
    expect((await portNamed('swp3')).subport).toBeUndefined();

    await expect(kernel.splitPort(subport, 2)).rejects.toThrow('Port cannot be split further (EINVAL)');
    await kernel.unsplitPort(subport);
    expect(await lab.requests()).toEqual(['split p1 4', 'unsplit p1s0']);

    await lab.reset('models=nic');
    expect(await kernel.splitPort(await portNamed('nicp0'), 4)).toEqual([expect.stringContaining('needs a reboot')]);
    expect(await lab.requests()).toEqual(['split p0 4']);
  });

  test('reads versions as devlink does, and none from a driver without them', async () => {
    await lab.reset('models=leaf100,nic,nic,nic cages=2 info_errno=0,0,95,5');
    const expectAsDevlinkSays = async (handle: string) => {
      const {
        driver,
        serial_number: serial,
        versions,
      } = (await json(lab, `devlink -j dev info ${handle}`)).info[handle];
      expect(await kernel.getDeviceInfo(handle)).toEqual({ driver, serial, stored: {}, ...versions });
    };
    await expectAsDevlinkSays(NIC);
    expect(await kernel.getDeviceInfo('platform/nic.2')).toEqual({ fixed: {}, running: {}, stored: {} });
    await expect(kernel.getDeviceInfo('platform/nic.3')).rejects.toMatchObject({ code: 'EIO' });
    await lab.resetSwitch();
    await expectAsDevlinkSays(`platform/${lab.deviceOf()}`);
  });

  test('flashes two devices side by side, each with its own progress, and activates one', async () => {
    await lab.reset('models=leaf100,nic cages=2 flash_ms=1000');
    await lab.write('/lib/firmware/calls-leaf.bin', 'LABFW 13.2010.4000\n');
    await lab.write('/lib/firmware/calls-nic.bin', 'LABFW 0x8001ffff\n');
    await lab.write('/lib/firmware/calls-junk.bin', 'junk');
    const { progress, order } = await kernel.flashDevices({ [LEAF]: 'calls-leaf.bin', [NIC]: 'calls-nic.bin' });
    const writing = Array.from({ length: 10 }, (_, step) => ({
      message: 'Writing',
      component: 'main',
      done: step + 1,
      total: 10,
    }));
    const reports = [{ message: 'Preparing', done: 0, total: 0 }, ...writing];
    expect(progress).toEqual([reports, reports]);
    expect(new Set(order.slice(0, order.indexOf('done')))).toEqual(new Set([LEAF, NIC]));
    await expect(kernel.flashDevices({ [LEAF]: 'calls-junk.bin' })).rejects.toThrow(
      'Not a firmware image for this device',
    );

    await kernel.reloadDevice(NIC, 'fw_activate');
    await expect(kernel.reloadDevice(NIC, 'driver_reinit')).rejects.toMatchObject({ code: 'EOPNOTSUPP' });
    expect(await lab.devices()).toMatchObject({
      'leaf100.0': { running: '13.2010.1006', stored: '13.2010.4000' },
      'nic.1': { running: '0x8001ffff' },
    });
    expect(await kernel.dumpDevices()).toEqual([
      { handle: LEAF, reloadFailed: false, reloads: { driver_reinit: 0, fw_activate: 0 } },
      { handle: NIC, reloadFailed: false, reloads: { fw_activate: 1 } },
    ]);
  });

  test('sets and reads parameters of each type and mode, on one device only', async () => {
    await lab.reset('models=leaf100,nic cages=2 all_params=1');
    const untouched = await kernel.getParameters(NIC);
    const writes = [
      { name: 'fw_load_policy', type: 'u8', mode: 'driverinit', value: 1 },
      { name: 'congestion_threshold', type: 'u16', mode: 'runtime', value: 700 },
      { name: 'acl_region_rehash_interval', type: 'u32', mode: 'runtime', value: 3_000_000_000 },
      { name: 'flow_steering_mode', type: 'string', mode: 'runtime', value: 'smfs' },
      { name: 'enable_sriov', type: 'bool', mode: 'permanent', value: true },
      { name: 'enable_eth', type: 'bool', mode: 'driverinit', value: false },
    ] as const;
    // The reload makes the driverinit values take effect, and resets the runtime ones.
    for (const write of writes.filter(({ mode }) => mode !== 'runtime')) await kernel.setParameter(LEAF, write);
    await kernel.reloadDevice(LEAF, 'driver_reinit');
    for (const write of writes.filter(({ mode }) => mode === 'runtime')) await kernel.setParameter(LEAF, write);
    const truth = { load_policy: '1', threshold: '700', rehash: '3000000000', steering: 'smfs', sriov: '1', eth: '0' };
    expect((await lab.devices())['leaf100.0']).toMatchObject(truth);
    const parameters = await kernel.getParameters(LEAF);
    expect(parameters).toHaveLength(untouched.length);
    for (const { name, type, mode, value } of writes)
      expect(parameters).toContainEqual({ name, type, values: { [mode]: value } });
    expect(await kernel.getParameters(NIC)).toEqual(untouched);
  });

  test('hears of ports and parameters', async () => {
    await lab.resetSwitch('sn4700', 'cages=2');
    const handle = `platform/${lab.deviceOf('sn4700')}`;
    const script = `devlink port split swp1 count 2; devlink dev param set ${handle} name acl_region_rehash_interval value 3000 cmode runtime`;
    const events = await kernel.hear('devlink', script);
    expect([events[0], events.at(-1)]).toEqual(['port', 'parameter'].map((subject) => ({ handle, subject })));
  });
}
