import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const FIRST = 'ports: {swp1-6: {admin: up}, swp5: {mtu: 9000}, swp7-8: {speed: 40G, admin: up}}';
const CHANGE = `ports:
  swp1: {split: 8, speed: 25G, admin: up}
  swp2: {absent: true}
  swp3: {split: 2, mtu: 9100, module: {power: auto}}
  swp4: {admin: down, description: "a | b"}
  swp5-6: {admin: up}
  swp7: {speed: 100G, admin: up}
  swp8: {speed: 40G, admin: up}
devices:
  platform/*: {params: {acl_region_rehash_interval: 3000}}
`;

describe('a preview from a snapshot', () => {
  const lab = useLab();

  test('gives the lines of the live plan, with records, a bond, addresses and routes', async () => {
    await lab.resetSwitch('sn4700', 'cages=8');
    expect((await lab.portstate(['apply'], { config: FIRST })).code).toBe(0);
    await lab.sh(`ip link add bond0 type bond mode 802.3ad; ip link set swp3 down; ip link set swp3 master bond0
      ip address add 192.0.2.1/24 dev swp1; ip address add 2001:db8::1/64 dev swp4 nodad
      ip address add 198.51.100.1/24 dev swp4; ip route add 203.0.113.0/24 via 198.51.100.2`);
    await lab.waitForCarrier('swp1', 'swp2', 'swp3', 'swp4', 'swp5', 'swp6', 'swp7');
    const snapshot = await lab.write('snapshot.json', (await lab.portstate(['snapshot'])).stdout);

    let seen = '';
    for (const flags of ['', '--keep-going', '--force', '--force --prune', '--force --markdown']) {
      const args = `plan --exit-code ${flags}`.trim().split(' ');
      const live = await lab.portstate(args, { config: CHANGE });
      const offline = await lab.portstate([...args, '--simulate', snapshot], { config: CHANGE });
      expect(offline.stderr.replace(/^Simulating .*\n/, '')).toBe(live.stderr);
      expect([offline.code, offline.stdout]).toEqual([live.code, live.stdout]);
      seen += live.stdout + live.stderr;
    }
    for (const text of ['member of bond0', '192.0.2.1/24', '203.0.113.0/24', 'unverified', 'no longer managed'])
      expect(seen).toContain(text);
  });
});
