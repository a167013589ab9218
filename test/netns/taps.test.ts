/** A kernel without devlink, judged by ip and ethtool. */
import { expect, test } from 'vitest';
import { has, useNamespace } from '../support/index.js';

const namespace = useNamespace();
const withEthtool = test.runIf(has('ethtool'));

withEthtool('taps get their MTU, admin state, speed and description, once', async () => {
  await namespace.reset();
  await namespace.taps(3);
  const config =
    'ports: { tap0-2: { mtu: 9000, admin: up, speed: 25G }, tap1: { speed: 100M, duplex: half, description: é ü } }';
  expect((await namespace.portstate(['apply', '--json'], { config })).json.outcome).toBe('changed');
  const links = await namespace.links();
  expect(links.tap0).toMatchObject({ mtu: 9000, flags: expect.arrayContaining(['UP']) });
  expect(links.tap1).toMatchObject({ ifalias: 'é ü' });
  expect(await namespace.sh('ethtool tap2')).toMatch(/Speed: 25000Mb\/s\s+Duplex: Full\s+Auto-negotiation: off/);
  expect(await namespace.sh('ethtool tap1')).toMatch(/Speed: 100Mb\/s\s+Duplex: Half/);

  expect((await namespace.portstate(['apply', '--json'], { config })).json).toMatchObject({
    outcome: 'unchanged',
    operations: [],
  });
  const { stdout: exported } = await namespace.portstate(['export']);
  expect((await namespace.portstate(['plan', '--exit-code'], { config: exported })).code).toBe(0);
});

withEthtool.each([
  ['speed: 25 Gbps, mtu: "9000", admin: enabled', 25_000, 9000, true],
  ['speed: SPEED_100GB, admin: off, duplex: Full', 100_000, 1500, false],
  ['speed: 2.5G, autoneg: "no", admin: Yes', 2500, 1500, true],
  ['speed: 40000Mb/s, autoneg: false, mtu: 4000', 40_000, 4000, false],
])('the spellings in "%s" reach the kernel', async (keys, speed, mtu, up) => {
  await namespace.reset();
  await namespace.taps(2);
  const config = `\ufeff---\r\nports:\r\n  tap[0-1]: { ${keys}, description: 1.10 }`;
  expect((await namespace.portstate(['apply'], { config })).code).toBe(0);
  const { tap1 } = await namespace.links();
  expect([tap1.mtu, (tap1.flags as string[]).includes('UP'), tap1.ifalias]).toEqual([mtu, up, '1.10']);
  expect(await namespace.sh('ethtool tap1')).toMatch(new RegExp(`Speed: ${speed}Mb/s[^]*Auto-negotiation: off`));
});

test('what a netdev without devlink cannot do is refused before any write', async () => {
  await namespace.reset();
  await namespace.taps(1);
  await namespace.sh('ip link add left type veth peer right; ip link add br0 type bridge');
  const config = `ports:
    tap0: { mtu: 9000, split: 2, speed: 25G, lanes: 1, module: { power: auto } }
    left: { speed: 1G }
    br0: { mtu: 9000 }`;
  const { code, json } = await namespace.portstate(['apply', '--json'], { config });
  expect(code).toBe(1);
  expect(json.problems.map(({ message }) => message)).toEqual([
    expect.stringContaining('tap0: split 2 is not possible'),
    expect.stringContaining('tap0: module.power is not supported'),
    expect.stringContaining('cannot force lanes'),
    expect.stringContaining('left: the link settings of a veth cannot be changed'),
    expect.stringContaining('br0 is a bridge, not a port'),
  ]);
  expect((await namespace.links()).tap0.mtu).toBe(1500);
});

test('an existing name wins over reading it as a range', async () => {
  await namespace.reset();
  await namespace.taps(3);
  await namespace.sh('ip link set tap2 name tap0-1');
  await namespace.portstate(['apply'], { config: 'ports: { tap0-1: { mtu: 9000 } }' });
  const links = await namespace.links();
  expect(['tap0', 'tap1', 'tap0-1'].map((name) => links[name].mtu)).toEqual([1500, 1500, 9000]);
  const { stdout: exported } = await namespace.portstate(['export']);
  expect((await namespace.portstate(['plan', '--exit-code'], { config: exported })).code).toBe(0);
});
