import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const OTHER = 'ports: {swp4: {mtu: 1500}}';
const DEVICE = 'platform/sn4700.0';

describe('--prune', () => {
  const lab = useLab();

  async function apply(config: string, ...flags: string[]): Promise<string> {
    const { code, stdout, stderr } = await lab.portstate(['apply', ...flags], { config });
    expect(code, stderr).toBe(0);
    return stdout;
  }

  async function expectRefusal(config: string, harm: string): Promise<void> {
    await lab.control('clear');
    const { code, stderr } = await lab.portstate(['apply', '--prune'], { config });
    expect([code, await lab.requests()]).toEqual([1, []]);
    expect(stderr).toContain(harm);
  }

  test('a removed line is noted, and with --prune returns to what was set by hand', async () => {
    await lab.resetSwitch();
    await lab.sh('ip link set swp1 mtu 4000 up');
    await lab.waitForCarrier('swp1');
    const before = await lab.ports();
    await apply('ports: {swp1: {mtu: 9216, speed: 40G, description: uplink, module: {power: auto}}}');
    await lab.waitForCarrier('swp1');
    await lab.control('clear');
    expect(await apply(OTHER)).toContain('swp1: mtu is no longer managed, and stays 9216');
    expect(await lab.requests()).toEqual([]);

    await apply(OTHER, '--prune');
    await lab.waitForCarrier('swp1');
    const unflapped = (fields = {}): object => ({ ...fields, flaps: undefined });
    expect(unflapped((await lab.ports()).p1)).toEqual(unflapped(before.p1));
    expect(await apply(OTHER, '--prune')).toBe('No changes.\n');
  });

  test('a map is pruned key by key, and a pruned key is free again', async () => {
    await lab.reset('models=nic link_ms=0');
    const read = (): Promise<string> => lab.sh('ethtool -g nicp0; ethtool -k nicp0; ethtool -c nicp0');
    const kept = 'ports: {nicp0: {rings: {rx: 1024}, features: {gro: off}, coalesce: {tx-usecs: 7}}}';
    const before = await read();
    await apply(kept);
    const withKept = await read();
    await apply(kept.replace('1024', '1024, tx: 64').replace('off', 'off, tso: off').replace('7', '7, rx-usecs: 9'));
    expect(await read()).not.toBe(withKept);
    await apply(kept, '--prune');
    expect(await read()).toBe(withKept);

    await lab.sh('ethtool -G nicp0 tx 128');
    expect(await apply(kept, '--prune')).toBe('No changes.\n');
    await apply('ports: {nicp1: {mtu: 1500}}', '--prune');
    expect(await lab.sh('ethtool -g nicp0')).toMatch(/Current[^]*TX:\s+128/);
    expect((await read()).replace(/^TX:.*/gm, '')).toBe(before.replace(/^TX:.*/gm, ''));
  });

  test('shutting a lit link or removing its netdev needs --force, and a rollback brings both back', async () => {
    await lab.resetSwitch();
    const split = 'swp1: {split: 4, mtu: 9000, admin: up}';
    await apply(`ports: {${split}, swp3: {admin: up}}`);
    await lab.waitForCarrier('swp1s0', 'swp3');
    const applied = await lab.links();
    await expectRefusal(`ports: {${split}}`, 'swp3: pruning admin to down would shut a link that has carrier');
    await expectRefusal(OTHER, 'swp1: pruning split to 1 would remove a netdev that has carrier');

    await apply(OTHER, '--prune', '--force');
    const ports = await lab.ports();
    expect(Object.keys(ports).sort()).toEqual(['p1', 'p2', 'p3', 'p4']);
    expect([ports.p1?.mtu, ports.p3?.admin]).toEqual(['1500', 'down']);
    expect((await lab.portstate(['rollback'])).code).toBe(0);
    expect(await lab.links()).toEqual(applied);
    await lab.waitForCarrier('swp1s0');
    await expectRefusal(OTHER, 'pruning split to 1');
  });

  test('parameters return, but one that takes a reload needs its consent and --force', async () => {
    await lab.resetSwitch('sn4700');
    const read = (): Promise<string> => lab.sh('devlink dev param show');
    const device = (params: string): string => `devices: {${DEVICE}: {activate: reload, params: {${params}}}}`;
    const before = await read();
    await apply(device('fw_load_policy: flash'));
    const atInit = await read();
    await apply(device('fw_load_policy: flash, acl_region_rehash_interval: 3000'));
    await apply(device('fw_load_policy: flash'), '--prune');
    expect(await read()).toBe(atInit);

    await lab.sh('ip link set swp1 up');
    await lab.waitForCarrier('swp1');
    const consent = `devices: {${DEVICE}: {activate: reload}}`;
    await expectRefusal(OTHER, 'add "activate: reload"');
    await expectRefusal(consent, 'would remove a netdev that has carrier');
    await apply(consent, '--prune', '--force');
    await lab.waitForCarrier('swp1');
    expect(await read()).toBe(before);
    expect(await lab.requests()).toContainEqual(expect.stringContaining('reload'));
  });

  test('the first value outlasts a reboot', async () => {
    await lab.resetSwitch();
    await lab.sh('ip link set swp1 mtu 4000');
    await apply('ports: {swp1: {mtu: 9216}}');
    await lab.control('reboot');
    const rebooted = await lab.sh(`cat /proc/sys/kernel/random/uuid > boot_id
      echo '${OTHER}' > reverted.yaml
      unshare --mount sh -ec 'mount --bind boot_id /proc/sys/kernel/random/boot_id
        $PORTSTATE apply config.yaml; $PORTSTATE apply --prune reverted.yaml'`);
    expect(rebooted).toMatch(/1500 -> 9216[^]*9216 -> 4000/);
    expect((await lab.ports()).p1?.mtu).toBe('4000');
  });
});
