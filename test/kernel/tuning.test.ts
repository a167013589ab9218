import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { KERNELS, type Lab, runCli, tempFolder, useLab } from '../support/index.js';

const NIC = 'models=nic link_ms=0';

const EVERY_SETTING = `
ports:
  nicp0:
    fec: baser
    pause: { autoneg: on, rx: on, tx: on }
    rings: { rx: 4096, tx: 512 }
    channels: { combined: 16 }
    coalesce: { rx-usecs: 8, tx-usecs: 16, adaptive-rx: off }
    eee: { eee: on, tx-lpi: on, tx-timer: 20 }
    features: { tso: off, gro: off, rx-checksum: off }
    private-flags: { fw-lldp-agent: on }
    wol: g
`;

const SAME_BY_ETHTOOL = `
  ethtool --set-fec nicp0 encoding baser
  ethtool -A nicp0 autoneg on rx on tx on
  ethtool -G nicp0 rx 4096 tx 512
  ethtool -L nicp0 combined 16
  ethtool -C nicp0 rx-usecs 8 tx-usecs 16 adaptive-rx off
  ethtool --set-eee nicp0 eee on tx-lpi on tx-timer 20
  ethtool -K nicp0 tso off gro off rx-checksum off
  ethtool --set-priv-flags nicp0 fw-lldp-agent on
  ethtool -s nicp0 wol g
`;

const SWITCH_BY_ETHTOOL = `
  ethtool -A swp1 rx on; ethtool -K swp1 gro off
  ethtool -A swp2 tx on; ethtool -K swp2 hw-tc-offload off
`;

/** Each switch, with the settings that only it has. */
const SWITCHES = [
  ['model=sn2700', 'ethtool -K swp1 loopback on'],
  ['models=leaf100 fec=1', 'ethtool --set-fec swp1 encoding rs; ethtool --set-fec swp2 encoding off'],
];

const WRITES = ['fec', 'features', 'private-flags', 'pause', 'channels', 'rings', 'coalesce', 'eee', 'wol'];

const onPort = (settings: string): string => `ports: { nicp0: { ${settings} } }`;
const apply = (lab: Lab, config: string) => lab.portstate(['apply', '--json'], { config });

/** The driver does not see which features are wanted but inactive, so ethtool is asked too. */
const truth = async (lab: Lab, port = 'nicp0'): Promise<string> =>
  (await lab.state()) + (await lab.sh(`ethtool -k ${port}`));

async function expectSettled(lab: Lab, config: string): Promise<void> {
  await lab.control('clear');
  expect((await apply(lab, config)).json).toMatchObject({ outcome: 'unchanged' });
  expect(await lab.log()).toEqual([]);
}

describe.each(KERNELS)('Linux %s', (kernel) => {
  const lab = useLab({ kernel });

  test('a file with every setting does what ethtool does, once, and exports as itself', async () => {
    await lab.reset(NIC);
    await lab.sh(SAME_BY_ETHTOOL);
    const expected = await truth(lab);

    await lab.reset(NIC);
    expect((await apply(lab, EVERY_SETTING)).json).toMatchObject({ outcome: 'changed' });
    expect(await truth(lab)).toBe(expected);
    expect((await lab.log()).map((line) => line.split(' ')[0])).toEqual(WRITES);
    await expectSettled(lab, EVERY_SETTING);

    const exported = (await lab.portstate(['export'])).stdout;
    await expectSettled(lab, exported);
    await lab.reset(NIC);
    expect((await apply(lab, exported)).code).toBe(0);
    expect(await truth(lab)).toBe(expected);
  });

  test('keys that came with a later kernel are refused before any write', async () => {
    await lab.reset(NIC);
    const config = onPort('mtu: 9000, rings: { tx-push-buf-len: 96 }, coalesce: { tx-aggr-max-bytes: 4096 }');
    const { json } = await apply(lab, config);
    const because = (release: string): object => ({
      message: expect.stringContaining(kernel === '6.1' ? `needs Linux ${release}` : 'is not supported; the port has'),
    });
    expect(json).toMatchObject({ outcome: 'refused', problems: [because('6.4'), because('6.3')] });
    expect(await lab.log()).toEqual([]);

    // A newer kernel reports rx-push on every port, so only the write can tell.
    const before = await lab.state();
    const pushed = await apply(lab, onPort('mtu: 9000, rings: { rx-push: on }'));
    expect(pushed.json).toMatchObject(
      kernel === '6.1' ? { outcome: 'refused', problems: [because('6.3')] } : { outcome: 'rolled-back' },
    );
    expect(await lab.state()).toBe(before);
  });
});

describe('tuning', () => {
  const lab = useLab();

  test.each(['fail', 'ignore'])('%s at each write in turn rolls back exactly', async (fault) => {
    await lab.reset(NIC);
    await lab.sh('ip link set nicp0 up');
    const before = await truth(lab);
    for (const write of WRITES.filter((name) => fault === 'fail' || name !== 'features')) {
      // The kernel calls the driver again where a coalescing mode and values did not both take.
      const turns = write === 'coalesce' && fault === 'ignore' ? ' 0 2' : '';
      await lab.control('clear', `${fault} ${write} p0${turns}`);
      const { code, json } = await apply(lab, EVERY_SETTING);
      expect({ write, code, json }).toMatchObject({
        write,
        code: 1,
        json: { outcome: 'rolled-back', failures: [{ message: expect.stringContaining(`nicp0: ${write} `) }] },
      });
      expect(await truth(lab), write).toBe(before);
    }
  });

  test('a rounded ring is reported with its real size, and settles', async () => {
    await lab.reset(NIC);
    const config = onPort('rings: { rx: 1000 }');
    const { code, stdout } = await lab.portstate(['apply'], { config });
    expect([code, stdout]).toEqual([0, expect.stringContaining('rings.rx is 1024')]);
    expect(await lab.sh('ethtool -g nicp0')).toMatch(/Current hardware settings:\nRX:\s+1024/);
    await expectSettled(lab, config);

    await lab.sh('ethtool -G nicp0 rx 512');
    expect((await apply(lab, config)).json.outcome).toBe('changed');
    expect((await lab.ports()).p0?.rings).toBe('1024/256');

    const unmoved = onPort('rings: { rx: 1010 }');
    expect((await apply(lab, unmoved)).json).toMatchObject({ failures: [], notes: [{ code: 'ROUNDED' }] });
    await expectSettled(lab, unmoved);
  });

  test('all that the ports cannot do is refused at once, each with its line', async () => {
    await lab.reset('model=sn2700 cages=2', NIC);
    const refused = [
      ['swp1', 'fec: rs', 'fec is not supported'],
      ['swp1', 'pause: { autoneg: on }', 'pause.autoneg is not supported'],
      ['swp1', 'rings: { rx: 512 }', 'rings is not supported'],
      ['swp1', 'channels: { combined: 2 }', 'channels is not supported'],
      ['swp1', 'coalesce: { rx-usecs: 8 }', 'coalesce is not supported'],
      ['swp1', 'eee: on', 'eee is not supported'],
      ['swp1', 'features: { tso: on }', 'feature tso is fixed off'],
      ['swp1', 'private-flags: { a: on }', 'private-flags is not supported'],
      ['swp1', 'wol: g', 'wol is not supported'],
      ['nicp0', 'fec: llrs', 'fec llrs is not supported'],
      ['nicp0', 'rings: { rx: 9000 }', 'up to 8160'],
      ['nicp0', 'channels: { combined: 0 }', 'no queue'],
      ['nicp0', 'coalesce: { rx-frames: 4 }', 'the port has rx-usecs, tx-usecs, adaptive-rx'],
      ['nicp0', 'features: { rx-chcksum: off }', 'did you mean rx-checksum?'],
      ['nicp0', 'private-flags: { fw-lldp: on }', 'it has link-down-on-close, fw-lldp-agent'],
      ['nicp0', 'wol: pg', 'letters from "g"'],
    ];
    const linesOf = (port: string): string[] => [
      `  ${port}:`,
      '    mtu: 9000',
      ...refused.filter(([name]) => name === port).map(([, setting]) => `    ${setting}`),
    ];
    const lines = ['ports:', ...linesOf('swp1'), ...linesOf('nicp0')];
    const { code, json } = await apply(lab, lines.join('\n'));
    expect([code, await lab.registerWrites(), await lab.read('/sys/kernel/debug/labswitch/log')]).toEqual([1, 0, '']);
    expect(json.problems).toHaveLength(refused.length);
    for (const [, setting, words = ''] of refused) {
      const line = lines.indexOf(`    ${setting}`) + 1;
      expect(json.problems).toContainEqual(expect.objectContaining({ line, message: expect.stringContaining(words) }));
    }
  });

  test('a feature that the kernel drops is a failure, and what was only wanted is put back', async () => {
    await lab.reset(NIC);
    await lab.sh('ethtool -K nicp0 sg off');
    const before = await truth(lab);
    expect(before).toContain('tx-tcp-segmentation: off [requested on]');
    const dropped = await apply(lab, onPort('features: { tso: on, gro: off }'));
    expect(dropped.json).toMatchObject({ outcome: 'rolled-back', failures: [{ code: 'NOT_VERIFIED' }] });
    expect(await truth(lab)).toBe(before);

    await lab.control('fail mtu p0');
    const undone = await apply(lab, onPort('features: { sg: on, tso: off }, mtu: 9000'));
    expect(undone.json.outcome).toBe('rolled-back');
    expect(await truth(lab)).toBe(before);
    await expectSettled(lab, (await lab.portstate(['export'])).stdout);
  });

  test.each(SWITCHES)('a reload of %s gives back every setting, under what the file says', async (model, own) => {
    await lab.reset(`${model} cages=2`);
    const ofPorts = async (): Promise<string> => (await truth(lab, 'swp2')).replace(/^\S+ running=.*\n/gm, '');
    await lab.sh(`${SWITCH_BY_ETHTOOL}${own}; ethtool -K swp2 gro off`);
    const expected = await ofPorts();
    await lab.sh('ethtool -K swp2 gro on');
    const config = `
devices: { 'platform/*': { activate: reload, params: { fw_load_policy: flash } } }
ports: { swp2: { features: { gro: off } } }`;
    expect((await apply(lab, config)).json).toMatchObject({ outcome: 'changed', problems: [], failures: [] });
    expect(await lab.requests()).toContainEqual(expect.stringMatching(/^reload /));
    expect(await ofPorts()).toBe(expected);
    await expectSettled(lab, config);
  });

  test.each(SWITCHES)('the rollback of a split on %s restores the cage and its neighbour', async (model, own) => {
    await lab.reset(`${model} cages=2 link_ms=0`);
    await lab.sh(SWITCH_BY_ETHTOOL + own);
    const sorted = async (): Promise<string[]> => (await truth(lab, 'swp1')).split('\n').sort();
    const before = await sorted();
    await lab.control('fail mtu p1s3');
    expect((await apply(lab, 'ports: { swp1: { split: 4, mtu: 9000 } }')).json.outcome).toBe('rolled-back');
    expect(await sorted()).toEqual(before);
  });

  test('the simulator, started from a snapshot, ends where the kernel does', async () => {
    await lab.reset(NIC);
    const folder = tempFolder();
    const snapshot = (await lab.portstate(['snapshot'])).stdout;
    expect(snapshot).not.toMatch(/sopass|password/i);
    writeFileSync(`${folder}/nic.json`, snapshot);
    const simulate = ['--simulate', `${folder}/nic.json`, '--state-dir', `${folder}/state`, '--json'];
    const config = `${EVERY_SETTING}  nicp1: { features: { sg: off } }`;

    const [real, simulated] = [await apply(lab, config), await runCli(['apply', ...simulate], { config })];
    expect(real.json.applied).toHaveLength(WRITES.length + 1);
    expect(simulated.json.applied).toEqual(real.json.applied);
    const exported = await lab.portstate(['export', '--json']);
    expect((await runCli(['export', ...simulate])).json.config).toEqual(exported.json.config);
  });
});
