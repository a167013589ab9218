import { describe, expect, test } from 'vitest';
import { clockedController, mtuOf, untilMtu, Watch } from '../netns/watch-support.js';
import { mfa2, useLab } from '../support/index.js';

const DEVICE = 'platform/sn2700.0';
const withMtu = (mtu: number): string =>
  `ports: {swp1: {split: 2, mtu: ${mtu}, admin: up}, swp3: {speed: 40G, mtu: ${mtu}, admin: up}}`;

describe('watch', () => {
  const lab = useLab();

  test('applies, rests, repairs, outlives its driver, and follows a repository', async () => {
    await lab.resetSwitch();
    await lab.write('rev1/leaf.yaml', withMtu(9000));
    await lab.write('rev2/leaf.yaml', withMtu(4000).replace('mtu', 'mut'));
    await lab.write('rev3/leaf.yaml', withMtu(4000));
    const checkOut = (revision: string): Promise<string> => lab.sh(`ln -s ${revision} next; mv -T next current`);
    await checkOut('rev1');
    const watch = await Watch.start(lab, ['current/leaf.yaml', '--interval', '1h']);
    const settle = async (): Promise<void> => {
      await lab.until(async () => (await lab.trySh('ethtool swp3')).stdout.includes('Speed: 40000Mb/s'));
      await lab.waitForCarrier('swp1s0', 'swp1s1');
      await watch.untilMetric('port_carrier{port="swp3"}', 1);
      await watch.untilMetric('port_drift{port="swp3"}', 0);
    };
    await settle();

    await lab.control('clear');
    for (const mtu of [2000, 2001, 2002]) {
      const passes = await watch.metric('passes_total');
      await lab.sh(`ip link set lo mtu ${mtu}`);
      await lab.until(async () => (await watch.metric('passes_total')) > passes);
    }
    expect(await lab.requests()).toEqual([]);

    await lab.sh('ip link set swp1s1 mtu 1400');
    await untilMtu(lab, 'swp1s1', 9000);
    await lab.sh('ethtool -s swp3 speed 10000 autoneg off');
    await lab.until(async () => (await lab.requests()).length >= 4);
    await settle();
    expect((await lab.requests()).map((line) => line.split(' ', 2).join(' '))).toEqual([
      'mtu p1s1',
      'mtu p1s1',
      'link p3',
      'link p3',
    ]);

    await lab.sh(`devlink dev reload ${DEVICE}`);
    await untilMtu(lab, 'swp1s1', 9000);
    await settle();
    await lab.sh('rmmod labasic');
    await watch.untilLogged('NO_DEVICE');
    expect((await watch.get('/healthz')).code).toBe(503);
    await lab.sh('modprobe labasic model=sn2700 cages=4 link_ms=0');
    await settle();

    await checkOut('rev2');
    await watch.untilLogged('the last good one stays in force');
    await lab.sh('ip link set swp1s0 mtu 1400');
    await untilMtu(lab, 'swp1s0', 9000);
    expect(await watch.checkedMetrics()).toMatch(/^portstate_config_valid 0$/m);
    expect(await mtuOf(lab, 'swp3')).toBe(9000);
    await checkOut('rev3');
    await untilMtu(lab, 'swp3', 4000);
    expect(await watch.stop()).toBe(0);
  });

  test('counts pending firmware, and rolls back an apply when it is stopped', async () => {
    await lab.resetSwitch();
    await lab.write('/lib/firmware/next.bin', mfa2('13.2010.9999'));
    const firmware = `devices: {${DEVICE}: {firmware: {version: 13.2010.9999, file: next.bin}}}`;
    const watch = await Watch.start(lab, [await lab.write('config.yaml', firmware)]);
    await watch.untilMetric(`firmware_pending{device="${DEVICE}"}`, 1);

    await lab.control('delay mtu any 500');
    await lab.write('config.yaml', 'ports: {swp1-4: {mtu: 9000}}');
    await untilMtu(lab, 'swp1', 9000);
    expect(await watch.stop()).toBe(0);
    expect(Object.values(await lab.ports()).map(({ mtu }) => mtu)).toEqual(['1500', '1500', '1500', '1500']);
    expect((await lab.requests()).filter((line) => line.startsWith('flash'))).toHaveLength(1);
  });

  test('goes on serving metrics while another process flashes', async () => {
    await lab.resetSwitch();
    await lab.control('delay flash any 6000');
    await lab.write('/lib/firmware/next.bin', mfa2('13.2010.9999'));
    const watch = await Watch.start(lab, [await lab.write('config.yaml', 'ports: {swp1: {mtu: 9000}}')]);
    await watch.untilMetric('port_drift{port="swp1"}', 0);
    let flashing = true;
    const flash = lab.sh(`devlink dev flash ${DEVICE} file next.bin`).finally(() => (flashing = false));
    await lab.until(async () => (await lab.requests()).some((line) => line.startsWith('flash')));
    for (const mtu of [1400, 1300]) {
      const events = await watch.metric('events_total');
      await lab.sh(`ip link set swp1 mtu ${mtu}`);
      await lab.until(async () => (await watch.metric('events_total')) > events);
    }
    await watch.untilMetric('port_drift{port="swp1"}', 0);
    expect(flashing).toBe(true);
    await flash;
    await untilMtu(lab, 'swp1', 9000);
  });

  test('backs off from a cage that keeps failing, until its netdev is replaced', async () => {
    await lab.resetSwitch();
    await lab.control('fail mtu p1 0 3');
    const lookAt = await clockedController(lab, 'ports: {swp1-2: {mtu: 9000}}');
    expect((await lookAt(0)).warnings).toEqual([
      expect.stringContaining('swp1: mtu 1500 -> 9000 failed'),
      'swp1: backing off for 2s, since it could not be changed',
    ]);
    expect(await lookAt(1)).toEqual({ nextIn: '1', warnings: [] });
    expect([(await lookAt(2)).nextIn, (await lookAt(6)).nextIn]).toEqual(['4', '8']);
    expect((await lab.requests()).filter((line) => line.includes('p1'))).toHaveLength(3);
    expect(await mtuOf(lab, 'swp2')).toBe(9000);
    await lab.sh(`devlink dev reload ${DEVICE}`);
    await lookAt(7);
    expect(await mtuOf(lab, 'swp1')).toBe(9000);
  });

  test('writes a forced speed once more after 30 s of dark, and then never again', async () => {
    await lab.resetSwitch();
    const lookAt = await clockedController(lab, 'ports: {swp1: {speed: 40G, admin: up}}');
    await lookAt(0);
    await lab.waitForCarrier('swp1');
    await lab.control('peer 1 none', 'clear');
    await lab.until(async () => (await lab.read('/sys/class/net/swp1/carrier')) === '0\n');
    expect((await lookAt(100)).nextIn).toBe('30');
    await lookAt(129);
    expect(await lab.requests()).toEqual([]);
    await lookAt(130);
    expect((await lookAt(1000)).nextIn).toBe('Infinity');
    expect(await lab.requests()).toEqual([expect.stringMatching(/^link p1 .*40000/)]);
  });
});
