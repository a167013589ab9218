import { expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

test('rollback --to undoes settings, a split, QoS and a shut port as one, with what stood on them', async () => {
  await lab.resetSwitch();
  const apply = async (ports: string) => {
    const { code, stderr } = await lab.portstate(['apply', '--force'], { config: `ports: {${ports}}` });
    expect(code, stderr).toBe(0);
  };
  const observed = async () => {
    await lab.waitForCarrier('swp1', 'swp2', 'swp3');
    const routes = await lab.sh('ip -4 route; dcb pfc show dev swp1; ethtool swp3');
    return [await lab.ports(), await lab.links(), routes];
  };
  await apply('swp1-3: {mtu: 4000, admin: up}');
  await lab.sh(`ip address add 10.0.1.2/24 dev swp1; ip address add 10.0.3.2/24 dev swp3
    ip route add 192.0.2.0/24 via 10.0.1.1; ip route add default via 10.0.3.1`);
  const before = await observed();
  await apply('swp1: {mtu: 9000, dcb: {pfc: {prio-pfc: {3: on}}}}, swp3: {speed: 40G}');
  await apply('swp3: {admin: down}');
  await apply('swp1: {split: 4, admin: up}, swp2: {absent: true}');
  await apply('swp1s1: {mtu: 2000}');
  const { code, stdout, stderr } = await lab.portstate(['rollback', '--to', '1', '--force']);
  expect(code, stdout + stderr).toBe(0);
  expect(await observed()).toEqual(before);
});
