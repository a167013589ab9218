/** Where a real driver does something other than store what it is told. */
import { expect, test } from 'vitest';
import { Watch } from '../../netns/watch-support.js';
import { type Card, useLab } from '../../support/index.js';
import { carrierDrops } from './readings.js';

const lab = useLab();

const on = (port: string, keys: string): string => `ports: { ${port}: { ${keys} } }`;
const apply = (config: string) => lab.portstate(['apply', '--json'], { config });
const dropsOf = async (port: string) => (await carrierDrops(lab, [port]))[port];
const codesOf = (findings: { code: string }[]) => findings.map(({ code }) => code);

async function plug(card: Card, start: 'down' | 'lit'): Promise<string> {
  await lab.reset('none');
  const port = await lab.card(card);
  if (start === 'lit') {
    await lab.sh(`ip link set ${port} up`);
    await lab.waitForCarrier(port);
  }
  return port;
}

/** Gives the codes of its notes. */
async function expectQuietApply(port: string, config: string): Promise<string[]> {
  await lab.waitForCarrier(port);
  const drops = await dropsOf(port);
  const { code, json } = await apply(config);
  expect({ code, ...json }).toMatchObject({ code: 0, outcome: 'unchanged' });
  expect(await dropsOf(port)).toBe(drops);
  return codesOf(json.notes);
}

test.each(['a rollback', 'a failed apply'])('mlxsw has the lanes that it picked by itself after %s', async (way) => {
  await lab.resetSwitch('sn4700');
  const expectLanes = async (lanes: number): Promise<void> => {
    await lab.waitForCarrier('swp1');
    expect(await lab.sh('ethtool swp1')).toMatch(new RegExp(`Speed: 100000Mb/s\\s+Lanes: ${lanes}\n`));
  };
  expect((await apply(on('swp1', 'speed: 100G, admin: up'))).code).toBe(0);
  await expectLanes(4);

  if (way === 'a rollback') {
    expect((await apply(on('swp1', 'speed: 100G, lanes: 2, admin: up'))).code).toBe(0);
    await expectLanes(2);
    expect((await lab.portstate(['rollback', '--json'])).json).toMatchObject({ outcome: 'changed', left: [] });
  } else {
    await lab.control('fail pmtu p1');
    const { json } = await apply(on('swp1', 'speed: 100G, lanes: 2, mtu: 9000, admin: up'));
    expect(json).toMatchObject({ outcome: 'rolled-back' });
  }
  await expectLanes(4);
});

const NEGOTIATED_PAUSE = 'pause: { autoneg: on, rx: on, tx: on }';

test('e1000 shows the negotiated pause, which is written once and never exported', async () => {
  const port = await plug('e1000', 'lit');
  expect(await lab.sh(`ethtool -a ${port}`)).toMatch(/TX:\s+off/);
  expect((await lab.portstate(['export'])).stdout).toMatch(/pause:\s+(\{ )?autoneg: on( \})?\n(?!\s+[rt]x:)/);

  const config = on(port, NEGOTIATED_PAUSE);
  expect((await apply(config)).json).toMatchObject({ outcome: 'changed', operations: [{ flaps: true }] });
  expect(await expectQuietApply(port, config)).toEqual(['NEGOTIATED']);
  expect(await lab.sh(`ethtool -a ${port}`)).toMatch(/TX:\s+off/);
});

test('watch drops the link of an e1000 once for a pause that it cannot negotiate', async () => {
  const port = await plug('e1000', 'lit');
  const drops = await dropsOf(port);
  const watch = await Watch.start(lab, [
    await lab.write('config.yaml', on(port, NEGOTIATED_PAUSE)),
    '--interval',
    '1s',
  ]);
  await watch.untilLogged('NEGOTIATED');
  await lab.waitForCarrier(port);
  await watch.untilPasses(3);
  expect(await watch.stop()).toBe(0);
  expect(await dropsOf(port)).toBe(Number(drops) + 1);
});

test.each(['e1000', 'e1000e'] as const)('%s comes up with a forced 1G, which it turns into an offer', async (card) => {
  const port = await plug(card, 'down');
  const config = on(port, 'speed: 1G, admin: up');
  expect((await apply(config)).json).toMatchObject({ outcome: 'changed' });
  expect(await expectQuietApply(port, config)).toEqual(['NEGOTIATED']);
  const settings = await lab.sh(`ethtool ${port}`);
  expect(settings).toMatch(/Advertised link modes:\s+1000baseT\/Full\s+Advertised pause/);
  expect(settings).toMatch(/Speed: 1000Mb\/s.*Auto-negotiation: on/s);
});

test('the plan warns that e1000e drops its link for an MTU', async () => {
  const port = await plug('e1000e', 'lit');
  const [config, drops] = [on(port, 'mtu: 9000'), await dropsOf(port)];
  const { stdout } = await lab.portstate(['plan'], { config });
  expect(stdout).toContain('(link flaps)');
  expect(stdout).not.toContain('no link flaps');
  expect((await apply(config)).code).toBe(0);
  expect(await dropsOf(port)).toBe(Number(drops) + 1);
});

test.each([
  { start: 'lit', keys: 'wol: g, mtu: 4000', shown: 'mtu 4000' },
  { start: 'lit', keys: 'mtu: 4000', shown: 'mtu 4000' },
  { start: 'down', keys: 'wol: g, admin: up', shown: ',UP' },
] as const)('8139cp, which clears Wake-on-LAN as it opens, has it after { $keys }', async ({ start, keys, shown }) => {
  const port = await plug('8139cp', start);
  if (start === 'lit') await lab.sh(`ethtool -s ${port} wol g`);
  expect((await apply(on(port, keys))).json).toMatchObject({ outcome: 'changed' });
  await expectQuietApply(port, on(port, keys));
  expect(await lab.sh(`ethtool ${port}`)).toContain('\tWake-on: g\n');
  expect(await lab.sh(`ip link show ${port}`)).toContain(shown);
});

test('virtio_net has no speed until one is set, and none after the rollback', async () => {
  const port = await plug('virtio_net', 'lit');
  const config = on(port, 'speed: 10G');
  expect((await lab.portstate(['export'])).stdout).toContain('no speed has been set');
  expect((await lab.portstate(['show', '--json', port])).json.ports[0]).not.toHaveProperty('speed', 0);
  const { json } = await apply(config);
  expect(json.operations).toMatchObject([{ from: 'no speed set', irreversible: [], unverified: false }]);
  expect(await lab.sh(`ethtool ${port}`)).toContain('Speed: 10000Mb/s');
  expect((await lab.portstate(['rollback', '--force'])).code).toBe(0);
  expect(await lab.sh(`ethtool ${port}`)).toContain('Speed: Unknown!');
});

test('the export of a vmxnet3 that is down plans as empty against its snapshot', async () => {
  await plug('vmxnet3', 'down');
  const config = (await lab.portstate(['export'])).stdout;
  const snapshot = await lab.write('snapshot.json', (await lab.portstate(['snapshot'])).stdout);
  expect(config).toContain('rings:');
  for (const options of [[], ['--simulate', snapshot]]) {
    const { code, json } = await lab.portstate(['plan', '--json', ...options], { config });
    expect({ code, ...json }).toMatchObject({ code: 0, operations: [], problems: [] });
  }
});

test('vmxnet3 rounds its receive ring by the new MTU, which is written once', async () => {
  const port = await plug('vmxnet3', 'lit');
  const config = on(port, 'rings: { rx: 1000 }, mtu: 9000');
  expect((await apply(config)).json).toMatchObject({ outcome: 'changed', failures: [] });
  expect(await expectQuietApply(port, config)).toEqual(['ROUNDED']);
  // A jumbo frame takes three buffers, so the size is a multiple of 96.
  expect(await lab.sh(`ethtool -g ${port}`)).toMatch(/Current hardware settings:\s+RX:\s+1056\n/);
});

test('export leaves out LRO on a port that forwards, where the kernel turns it off', async () => {
  const port = await plug('vmxnet3', 'lit');
  expect((await lab.portstate(['export'])).stdout).toContain('rx-lro: on');
  await lab.sh(`echo 1 > /proc/sys/net/ipv4/conf/${port}/forwarding`);
  expect(await lab.sh(`ethtool -k ${port}`)).toContain('large-receive-offload: off');
  const { stdout } = await lab.portstate(['export']);
  expect(stdout).toContain('rx-gro: on');
  expect(stdout).not.toContain('rx-lro');
});
