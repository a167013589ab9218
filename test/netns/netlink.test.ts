import { beforeEach, describe, expect, test } from 'vitest';
import { has, useNamespace } from '../support/index.js';
import { testLinkCalls } from './netlink-links.js';
import { ifindexOf, json, remote } from './netlink-remote.js';

const namespace = useNamespace();
const kernel = remote(namespace);
const withEthtool = test.runIf(has('ethtool'));

async function freshTaps(count: number): Promise<string[]> {
  await namespace.reset();
  return namespace.taps(count);
}

describe('rtnetlink', () => {
  testLinkCalls(namespace, 'tap0', () => freshTaps(1));

  test('dumps many links, one of them larger than a datagram', async () => {
    await freshTaps(100);
    const altnames = Array.from({ length: 300 }, (_, index) => `${index}`.padEnd(120, 'x'));
    const commands = altnames.map((altname) => `link property add dev tap50 altname ${altname}\n`);
    await namespace.sh(`ip -batch ${await namespace.write('batch', commands.join(''))}`);
    const links = await kernel.dumpLinks();
    expect(links).toHaveLength(101);
    expect(links.find(({ name }) => name === 'tap50')?.altnames).toEqual(altnames);
    expect((await kernel.getLink(await ifindexOf(namespace, 'tap50')))?.altnames).toEqual(altnames);
  });
});

describe('ethtool', () => {
  let tap = 0;
  beforeEach(async () => {
    await freshTaps(2);
    tap = await ifindexOf(namespace, 'tap0');
  });

  withEthtool('forces a speed, and dumps only the ports that were asked for and have one', async () => {
    await kernel.setLinkModes(tap, { autoneg: false, speedMbps: 25_000, duplex: 'half' });
    expect(await namespace.sh('ethtool tap0')).toMatch(/Speed: 25000Mb\/s\s+Duplex: Half\s+Auto-negotiation: off/);
    await namespace.sh('ethtool -s tap0 speed 40000 duplex full');
    const modes = { autoneg: false, speedMbps: 40_000, duplex: 'full', supported: [], advertised: [], peer: [] };
    expect(await kernel.dump('LINK_MODES', [1, tap])).toEqual(new Map([[tap, modes]]));
  });

  test('names the attribute that the kernel rejects, and a mode that it lacks', async () => {
    await expect(kernel.setLinkModes(tap, { lanes: 3 })).rejects.toMatchObject({ code: 'EINVAL', attribute: 'lanes' });
    await expect(kernel.setLinkModes(999_999, {})).rejects.toMatchObject({
      code: 'ENODEV',
      attribute: 'header.dev-index',
    });
    await expect(kernel.setLinkModes(tap, { advertise: { '7baseT/Full': true } })).rejects.toThrow(
      'there is no link mode named 7baseT/Full',
    );
  });

  test('what a tap lacks is absent, and no error', async () => {
    for (const setting of ['FEC', 'RINGS', 'PAUSE', 'EEE', 'WOL', 'PRIVATE_FLAGS', 'MODULE_POWER'] as const) {
      expect(await kernel.dump(setting, [1, tap]), setting).toEqual(new Map());
      expect(await kernel.get(setting, tap), setting).toBeUndefined();
    }
    expect(await kernel.getDriverCounters(tap)).toEqual([]);
    expect(await kernel.getStandardStats(tap)).toEqual({});
    expect(await kernel.getDriverInfo(1)).toBeUndefined();
    expect(await kernel.getDriverInfo(tap)).toMatchObject({ driver: 'tun', busInfo: 'tap' });
    await expect(kernel.getDriverInfo(999_999)).rejects.toMatchObject({ code: 'ENODEV' });
    expect([await kernel.dumpDevices(), await kernel.dumpPorts()]).toEqual([[], []]);
  });

  withEthtool('changes one feature, and reads all as ethtool does', async () => {
    await kernel.setFeatures(tap, { 'rx-gro': false });
    const [shown] = await json(namespace, 'ethtool --json -k tap0');
    expect(shown['generic-receive-offload']).toMatchObject({ active: false });
    expect(shown['generic-segmentation-offload']).toMatchObject({ active: true });
    const features = (await kernel.get('FEATURES', tap)) as Record<string, string[]>;
    for (const name of (await kernel.featureNames()).filter((known) => known in shown)) {
      const ours = { active: features.active?.includes(name), fixed: !features.changeable?.includes(name) };
      expect(shown[name], name).toMatchObject(ours);
    }
  });

  withEthtool('hears a write by another program', async () => {
    const events = await kernel.hear('ethtool', 'ethtool -s tap0 speed 1000 duplex full; ethtool -C tap0 rx-frames 8');
    expect(events).toEqual(['link-modes', 'coalesce'].map((subject) => ({ ifindex: tap, subject })));
  });
});
