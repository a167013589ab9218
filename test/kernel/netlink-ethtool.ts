import { expect, test } from 'vitest';
import type { LinkModes } from '../../src/ethtool/link-modes.js';
import { ifindexOf, json, remote } from '../netns/netlink-remote.js';
import type { Lab } from '../support/index.js';

export function testEthtoolCalls(lab: Lab): void {
  const kernel = remote(lab);
  const index = (name: string) => ifindexOf(lab, name);

  test('forces a speed and lanes, which read back only with carrier', async () => {
    await lab.resetSwitch('sn4700');
    const port = await index('swp1');
    await kernel.setLinkModes(port, { autoneg: false, speedMbps: 100_000, lanes: 2, duplex: 'full' });
    expect(await lab.requests()).toEqual([
      `link p1 autoneg=0 ${lab.hasMlxsw ? 'modes=100000x2' : 'speed=100000 lanes=2'}`,
    ]);
    expect(await kernel.get('LINK_MODES', port)).toMatchObject({
      autoneg: false,
      speedMbps: undefined,
      duplex: undefined,
    });
    await lab.sh('ip link set swp1 up');
    await lab.waitForCarrier('swp1');
    expect(await kernel.get('LINK_MODES', port)).toMatchObject({ speedMbps: 100_000, lanes: 2, duplex: 'full' });
    expect(await kernel.getLink(port)).toMatchObject({ carrier: true, carrierUpCount: 1 });
  });

  test('names modes as ethtool does, and changes only those in the mask', async () => {
    await lab.resetSwitch('sn4700', 'cages=2');
    const port = await index('swp1');
    const shown = async (list: string) =>
      new RegExp(`${list} link modes:([^:]*):`).exec(await lab.sh('ethtool swp1'))?.[1]?.match(/\d+base\S+/g);
    const { supported, advertised } = (await kernel.get('LINK_MODES', port)) as LinkModes;
    const speeds = supported.filter((name) => /^\d/.test(name));
    expect(speeds).toEqual(await shown('Supported'));
    expect(advertised).toContain('Autoneg');

    const fastest = speeds.filter((name) => name.startsWith('400000'));
    await kernel.setLinkModes(port, { advertise: Object.fromEntries(fastest.map((name) => [name, true])) });
    expect(await lab.requests()).toEqual([]);
    await kernel.setLinkModes(port, { advertise: Object.fromEntries(fastest.map((name) => [name, false])) });
    expect(await shown('Advertised')).toEqual(speeds.filter((name) => !fastest.includes(name)));
  });

  test("says why a link is down in ethtool's words", async () => {
    await lab.resetSwitch();
    await lab.control('peer 2 none');
    const shown = await lab.sh('for p in 1 2 4; do ip link set swp$p up; done; ethtool swp2; ethtool swp4');
    await lab.waitForCarrier('swp1');
    const reasons = [...shown.matchAll(/Link detected: no \((.*)\)/g)].map((match) => match[1]);
    expect(reasons).toEqual(['Autoneg, No partner detected', 'No cable']);
    const ports = await Promise.all(['swp1', 'swp2', 'swp4'].map(index));
    const states = await kernel.dump('LINK_STATE', ports);
    expect(ports.map((port) => states.get(port))).toEqual([
      { link: true },
      ...reasons.map((reason) => ({ link: false, reason })),
    ]);
  });

  test('reads module power port by port when one ends the dump', async () => {
    await lab.resetSwitch('sn2700', lab.hasMlxsw ? 'rj45=2' : '');
    const ports = await Promise.all(['swp1', 'swp2', 'swp3', 'swp4', 'lo'].map(index));
    await kernel.setModulePower(await index('swp3'), 'auto');
    expect(await lab.requests()).toEqual(['power p3 auto']);
    if (!lab.hasMlxsw) await lab.control('rj45 2');
    const powers = await kernel.dump('MODULE_POWER', ports);
    expect(ports.map((port) => powers.get(port))).toEqual([
      { policy: 'high', mode: 'high' },
      expect.objectContaining({ code: 'EINVAL', kernelText: expect.stringMatching(/power mode/i) }),
      { policy: 'auto', mode: 'low' },
      { policy: 'high' },
      undefined,
    ]);
  });

  test('reads an EEPROM as ethtool does, across the halves of a page', async () => {
    await lab.resetSwitch('sn4700');
    const port = await index('swp1');
    const shown = async (range: string) =>
      (await lab.sh(`ethtool -m swp1 hex on ${range}`)).match(/(?<=\s)[\da-f]{2}(?=\s)/g)?.join('');
    const hex = async (offset: number, length: number, page: number) =>
      Buffer.from(await kernel.readModuleEeprom(port, { offset, length, page })).toString('hex');
    expect(await hex(0, 256, 0)).toBe(await shown('offset 0 length 256'));
    expect(await hex(130, 40, 1)).toBe(await shown('page 1 offset 130 length 40'));
    await expect(hex(0, 1, 1)).rejects.toMatchObject({ code: 'EINVAL', attribute: 'page' });
    await expect(kernel.readModuleEeprom(await index('swp4'), { offset: 0, length: 1 })).rejects.toThrow(
      lab.hasMlxsw ? 'No module present indication (EIO)' : 'The cage is empty (EIO)',
    );
  });

  test('tunes a port exactly as the ethtool commands do, and reads that back', async () => {
    await lab.reset('models=nic');
    await lab.sh(`
      ethtool --set-fec nicp1 encoding rs; ethtool -A nicp1 rx on; ethtool -G nicp1 rx 1000 tx 512
      ethtool -L nicp1 combined 4; ethtool -C nicp1 rx-usecs 8 tx-usecs 9 adaptive-rx off
      ethtool --set-eee nicp1 eee on tx-timer 17; ethtool -K nicp1 gro off; ethtool -s nicp1 wol g
      ethtool --set-priv-flags nicp1 fw-lldp-agent on`);
    const port = await index('nicp0');
    await kernel.setFec(port, { configured: ['rs'], auto: false });
    await kernel.tune('PAUSE', port, { rx: true });
    await kernel.tune('RINGS', port, { rx: 1000, tx: 512 });
    await kernel.tune('CHANNELS', port, { combined: 4 });
    await kernel.tune('COALESCE', port, { 'rx-usecs': 8, 'tx-usecs': 9, 'adaptive-rx': false });
    await kernel.tune('EEE', port, { eee: true, 'tx-timer': 17 });
    await kernel.setFeatures(port, { 'rx-gro': false });
    await kernel.setWol(port, 'g');
    await kernel.setPrivateFlags(port, { 'fw-lldp-agent': true });
    const { p0, p1 } = await lab.ports();
    expect(p0).toEqual(p1);

    const expected = {
      FEC: { configured: ['rs'], auto: false, active: 'off' },
      PAUSE: { values: { autoneg: false, rx: true, tx: false }, maxima: {} },
      RINGS: { values: expect.objectContaining({ rx: 1024, tx: 512 }), maxima: { rx: 8160, tx: 8160 } },
      CHANNELS: { values: { combined: 4 }, maxima: { combined: 64 } },
      COALESCE: { values: { 'rx-usecs': 8, 'tx-usecs': 9, 'adaptive-rx': false }, maxima: {} },
      EEE: { values: { eee: true, 'tx-lpi': false, 'tx-timer': 17 }, maxima: {} },
      WOL: { supported: 'g', enabled: 'g' },
      PRIVATE_FLAGS: { 'link-down-on-close': false, 'fw-lldp-agent': true },
    };
    for (const [name, value] of Object.entries(expected)) {
      expect(await kernel.get(name as keyof typeof expected, await index('nicp1')), name).toEqual(value);
    }

    await lab.control('clear');
    await kernel.setWol(port, '');
    await kernel.setPrivateFlags(port, { 'fw-lldp-agent': false });
    await kernel.setFec(port, { configured: [], auto: true });
    await kernel.setFec(port, { configured: ['off'], auto: false });
    expect((await lab.requests()).map((line) => Number(line.split(' ')[2]))).toEqual([0, 0, 0x2, 0x4]);
    await expect(kernel.tune('COALESCE', port, { 'rx-frames': 0 })).rejects.toMatchObject({ attribute: 'rx-frames' });
    await expect(kernel.tune('RINGS', port, { 'rx-max': 1 })).rejects.toThrow('unknown attribute rx-max');
  });

  test('hears each setting that another program writes', async () => {
    await lab.reset('models=nic,leaf100 cages=2');
    const commands = {
      pause: '-A nicp0 rx on',
      rings: '-G nicp0 rx 64',
      channels: '-L nicp0 combined 2',
      eee: '--set-eee nicp0 eee on',
      fec: '--set-fec nicp0 encoding rs',
      wol: '-s nicp0 wol g',
      'private-flags': '--set-priv-flags nicp0 fw-lldp-agent on',
      features: '-K nicp0 gro off',
      module: '--set-module $(cd /sys/class/net; echo sw*p1) power-mode-policy auto',
    };
    const script = Object.values(commands).map((command) => `ethtool ${command}`);
    const events = await kernel.hear('ethtool', script.join('\n'));
    expect(events).toMatchObject(Object.keys(commands).map((subject) => ({ subject })));
  });

  test('reads counters to 64 bits, and driver information', async () => {
    await lab.resetSwitch('sn2700', 'cages=2');
    const port = await index('swp1');
    const pairs = async (command: string) =>
      [...(await lab.sh(command)).matchAll(/(\S+): (\d+)$/gm)].map(([, name, value]) => [name, BigInt(value ?? '')]);
    const standard = Object.entries(await kernel.getStandardStats(port)).flatMap(([group, counters]) =>
      Object.entries(counters).map(([name, value]) => [`${group}-${name}`, value]),
    );
    // ethtool puts a histogram's direction before the group.
    expect(standard).toEqual(await pairs(`ethtool -S swp1 --all-groups | sed -E 's/^([rt]x)-rmon/rmon-\\1/'`));
    // Only the model driver can be given such counts.
    if (!lab.hasMlxsw) expect(standard).toContainEqual(['eth-mac-OctetsReceivedOK', 9007199254740993n]);
    expect(await kernel.getDriverCounters(port)).toEqual(await pairs('ethtool -S swp1'));

    const { link, cpu } = await kernel.getLinkStats(port);
    const [{ stats64 }] = await json(lab, 'ip -s -j link show swp1');
    expect(link).toMatchObject({ tx_packets: BigInt(stats64.tx.packets), rx_errors: BigInt(stats64.rx.errors) });
    expect(cpu?.rx_bytes).toBe(lab.hasMlxsw ? 0n : 9007199254740995n);
    expect((await kernel.getLinkStats(1)).cpu).toBeUndefined();

    const info = await kernel.getDriverInfo(port);
    const shown = await lab.sh('ethtool -i swp1');
    expect(shown).toContain(
      `driver: ${info?.driver}\nversion: ${info?.version}\nfirmware-version: ${info?.firmwareVersion}\n`,
    );
    expect(shown).toContain(`bus-info: ${info?.busInfo}\n`);
  });

  test('resets a module, plain or shared, and blinks until aborted', async () => {
    await lab.resetSwitch();
    await lab.sh('devlink port split swp1 count 2');
    const [whole, subport] = [await index('swp3'), await index('swp1s0')];
    await expect(kernel.resetModule(subport, { shared: false })).rejects.toMatchObject({ code: 'EINVAL' });
    await lab.control('clear');
    await kernel.resetModule(whole, { shared: false });
    await kernel.resetModule(subport, { shared: true });
    await kernel.identifyAndAbort(whole);
    const resets = lab.hasMlxsw
      ? ['module-reset p3', 'module-reset p1s0']
      : ['module-reset p3 0x40', 'module-reset p1s0 0x400000'];
    expect(await lab.requests()).toEqual([...resets, 'identify p3 on', 'identify p3 off']);
    // mlxsw cannot tell that the chip ignored it.
    if (lab.hasMlxsw) return;
    await lab.control('ignore module-reset p3');
    await expect(kernel.resetModule(whole, { shared: false })).rejects.toThrow('the driver did not reset the module');
  });

  test('flashes modules side by side where the kernel can, and waits until each port is free', async () => {
    await lab.resetSwitch('sn4700');
    await lab.write('/lib/firmware/calls-module.bin', 'LABMOD 2.7\n'.padEnd(600));
    await lab.write('/lib/firmware/calls-no-module.bin', 'junk'.repeat(100));
    const [good, junk] = await kernel.flashModules([
      [await index('swp1'), 'calls-module.bin'],
      [await index('swp2'), 'calls-no-module.bin'],
    ]);
    expect(await kernel.moduleFlashAvailable()).toBe(lab.kernel !== '6.1');
    if (lab.kernel === '6.1') return expect(good?.result).toMatchObject({ code: 'EOPNOTSUPP' });
    expect(good?.result).toEqual([]);
    expect(good?.progress.at(-1)).toEqual({ done: expect.any(Number), total: 600 });
    expect(junk?.result).toMatchObject({ code: 'EIO', kernelText: expect.any(String) });
    expect(await lab.ports()).toMatchObject({ p1: { module: '2.7', admin: 'up' }, p2: { module: '2.6', admin: 'up' } });
  });
}
