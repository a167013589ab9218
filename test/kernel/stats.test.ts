import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

test('counters past 2^53 come out as ethtool and ip give them', async () => {
  await lab.reset('models=leaf100 cages=4 link_ms=0');
  expect(await lab.sh('ethtool -S swp1 --all-groups')).toContain('eth-mac-OctetsReceivedOK: 9007199254740993');
  expect(await lab.sh('ip -j stats show dev swp1 group offload subgroup cpu_hit')).toContain('9007199254740995');

  const text = (await lab.portstate(['stats', 'swp1'])).stdout;
  expect(text).toMatch(/CPU path counters\n(.*\n)+? +rx_bytes +9007199254740995\n/);
  expect(text).toMatch(/eth-mac-OctetsReceivedOK +9007199254740993\n/);
  const json = (await lab.portstate(['stats', 'swp1', '--json'])).stdout;
  expect(json).toContain('"eth-mac-OctetsReceivedOK": 9007199254740993');
  expect(json).toContain('"rx_bytes": 9007199254740995');
});

test('--interval gives the rate of what moves, and 0 for the rest', async () => {
  await lab.resetSwitch();
  await lab.sh('ip link set swp1 up; ip address add 192.0.2.1/24 dev swp1');
  await lab.waitForCarrier('swp1');
  await lab.sh('ip neighbour add 192.0.2.2 lladdr 02:00:00:00:00:02 dev swp1');
  const sender = await lab.sh('while sleep 0.02; do echo > /dev/udp/192.0.2.2/9; done > /dev/null 2>&1 & echo $!');
  const sent = async (): Promise<number> =>
    Number(/a_frames_transmitted_ok: (\d+)/.exec(await lab.sh('ethtool -S swp1'))?.[1]);
  const before = await sent();
  const [busy, idle] = (await lab.portstate(['stats', 'swp1-2', '--interval', '2s', '--json'])).json.ports;
  const after = await sent();
  await lab.sh(`kill ${sender}`);

  expect(busy.counters.hardware.tx_packets).toBeGreaterThan(before);
  expect(busy.counters.driver.a_frames_transmitted_ok).toBeLessThanOrEqual(after);
  expect(busy.rates.hardware.tx_packets).toBeGreaterThan(0);
  // mlxsw refreshes the link's counters only once a second, and its own at each read.
  expect(busy.rates.driver.a_frames_transmitted_ok).toBeGreaterThan(0);
  expect(busy.rates.driver.a_frames_transmitted_ok).toBeLessThanOrEqual((after - before) / 1.9);
  expect(idle.rates).toMatchObject({
    driver: { a_frames_transmitted_ok: 0 },
    standard: { 'eth-mac-OctetsReceivedOK': 0 },
  });
  expect((await lab.portstate(['stats', 'swp2', '--interval', '10ms'])).stdout).toMatch(
    /a_frames_transmitted_ok +0 +0\/s/,
  );
});

test('a port without devlink or driver counters has its link counters', async () => {
  await lab.reset('none');
  await lab.sh('modprobe tun; ip tuntap add tap0 mode tap');
  const [{ counters }] = (await lab.portstate(['stats', 'tap0', '--json'])).json.ports;
  const empty = { cpu: {}, standard: {}, driver: {}, pfc: {} };
  expect(counters).toEqual({ hardware: expect.objectContaining({ rx_bytes: 0 }), ...empty });
});
