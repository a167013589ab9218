import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();
const show = async (...args: string[]): Promise<string> => (await lab.portstate(['show', ...args])).stdout;

test('says why links are down in the words of ethtool, and which speeds are only recorded', async () => {
  await lab.resetSwitch('sn2700', 'cages=6');
  await lab.control('peer 3 none', 'peer 5 10000');
  const config = 'ports: { swp1: { split: 4x25G, admin: up }, swp3-6: { admin: up }, swp5: { speed: 100G } }';
  expect((await lab.portstate(['apply'], { config })).code).toBe(0);
  await lab.waitForCarrier('swp1s0', 'swp4');
  await lab.control('clear');

  const rows = (await show()).split('\n');
  for (const name of ['swp3', 'swp5', 'swp6']) {
    const [, reason = 'none'] = /Link detected: no \((.*)\)/.exec(await lab.sh(`ethtool ${name}`)) ?? [];
    expect(rows.find((row) => row.startsWith(name))).toContain(reason);
    expect(await show(name)).toContain(`${name} is down: ${reason}\n`);
  }
  expect(rows).toContainEqual(expect.stringMatching(/^swp1s0 +up +up +25G +off/));
  expect(rows).toContainEqual(expect.stringMatching(/^swp2 .* absent .* swp1's split$/));
  expect(rows).toContainEqual(expect.stringMatching(/^swp5 +up +down +100G \(unverified\)/));

  const screen = await show('swp5');
  expect(screen).toMatch(/LAB-100G-SR4.*Rx power.*dBm/s);
  expect(screen.split('\n').length).toBeLessThan(24);
  expect(await show('swp6')).toContain('the cage is empty');
  expect(JSON.parse(await show('p5', '--json')).ports).toMatchObject([
    { name: 'swp5', speed: 100_000, unverified: true, carrier_ups: 0, cage: { module: { form_factor: 'QSFP28' } } },
  ]);
  expect(await lab.requests()).toEqual([]);
});

test('gives the FEC that a dark port is set to', async () => {
  await lab.reset('models=leaf100 cages=2 fec=1');
  await lab.sh('ethtool --set-fec swp2 encoding rs; ip link set swp2 up');
  expect(await show('swp2')).toContain('set to rs');
});

test('lists versions as devlink does, a pending image, and a split that waits', async () => {
  await lab.reset('models=nic,leaf100 cages=2 flash_ms=0 info_errno=0,5');
  await lab.write('/lib/firmware/show.bin', 'LABFW 0x8001b000\n');
  await lab.sh('devlink dev flash platform/nic.0 file show.bin');
  await lab.portstate(['apply'], { config: 'ports: { nicp0: { split: 4 } }' });

  const { versions } = JSON.parse(await lab.sh('devlink -j dev info platform/nic.0')).info['platform/nic.0'];
  const { devices, waiting } = JSON.parse(await show('--json'));
  expect(devices).toMatchObject([{ error: expect.stringContaining('EIO') }, { handle: 'platform/nic.0', versions }]);
  expect(waiting).toMatchObject([{ name: 'nicp0', split: 4, until: 'reboot' }]);
  expect(await show()).toMatch(/cannot be read.*\n {2}pending [^\n]*0x8001b000.*nicp0: split 4 waits for a reboot/s);
});

test('tells of an interrupted run, and of the time left to confirm', async () => {
  await lab.resetSwitch();
  const config = 'ports: { swp1-2: { mtu: 9000 } }';
  await lab.control('delay mtu p2 1000');
  const killed = await lab.spawn(['apply'], { config });
  await lab.until(async () => (await lab.requests()).length > 0);
  await killed.kill('SIGSTOP');
  expect(await show()).toMatch(/^running: a run that started .* is still at work$/m);
  await killed.kill('SIGKILL');
  await killed.done;
  expect(await show()).toContain('interrupted: a run that started');

  await lab.control('clear');
  const applied = await (
    await lab.spawn(['apply', '--confirm', '10m'], { config: config.replace('9000', '4000') })
  ).done;
  expect(applied.code).toBe(0);
  const { interrupted, unconfirmed } = JSON.parse(await show('--json'));
  expect(interrupted).toBeUndefined();
  expect(unconfirmed.seconds_left).toBeGreaterThan(0);
  expect(unconfirmed.seconds_left).toBeLessThanOrEqual(600);
  expect(await show()).toMatch(/unconfirmed: .* rolled back in \d+s/);
  await lab.portstate(['confirm']);
  expect(await show()).not.toContain('unconfirmed');
});
