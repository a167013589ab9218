import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

/** As the driver logs them. */
const [AUTO, OFF, RS, BASER] = ['0x2', '0x4', '0x8', '0x10'];

const onPort = (settings: string): string => `ports: { swp1: { ${settings} } }`;
const run = (command: string, config: string, ...flags: string[]) =>
  lab.portstate([command, '--json', ...flags], { config });
const activeFec = async (): Promise<string | undefined> =>
  /Active FEC encoding: (\w+)/.exec(await lab.sh('ethtool --show-fec swp1'))?.[1];
const writes = async (): Promise<string[]> => (await lab.log()).map((line) => line.replace(/^(link \S+).*/, '$1'));

/** New hardware, on which `script` has run and swp1 has a link. */
async function start(parameters: string, script = ''): Promise<void> {
  await lab.reset(`models=leaf100 cages=6 fec=1 link_ms=0 ${parameters}`);
  await outside(`${script}\nip link set swp1 up`);
}

async function outside(script: string): Promise<void> {
  await lab.sh(script);
  await lab.waitForCarrier('swp1');
  await lab.control('clear');
}

async function expectSettled(config: string): Promise<void> {
  await lab.waitForCarrier('swp1');
  await lab.control('clear');
  expect((await run('apply', config)).json).toMatchObject({ outcome: 'unchanged' });
  expect(await lab.log()).toEqual([]);
}

describe('ports that already have their FEC', () => {
  const allOnRs = 'for n in 1 2 3 4; do ethtool --set-fec swp$n encoding rs; ip link set swp$n up; done';
  const newMtu = 'ports: { swp1-4: { fec: rs, admin: up }, swp4: { mtu: 9000 } }';

  test('are not written when another port changes, though nothing is recorded', async () => {
    await start('', allOnRs);
    expect((await run('apply', newMtu)).code).toBe(0);
    expect(await lab.log()).toEqual(['mtu p4 9000']);
  });

  test('are not written when their FEC cannot be read, and that is reported', async () => {
    await start('', allOnRs);
    await lab.control('fail fec-read p2 0 1000');
    const { json } = await run('apply', newMtu);
    expect(json.problems).toMatchObject([{ code: 'UNREADABLE', message: expect.stringMatching(/^swp2: fec .*EIO/) }]);
    expect((await run('apply', newMtu, '--keep-going')).code).toBe(4);
    expect(await lab.log()).toEqual(['mtu p4 9000']);
  });

  test('match in any spelling', async () => {
    await start('', 'ethtool --set-fec swp1 encoding off; ethtool --set-fec swp2 encoding rs');
    await expectSettled('ports: { swp1: { fec: off }, swp2: { fec: rs } }');
    await expectSettled('ports: { swp1: { fec: None }, swp2: { fec: RS } }');
  });
});

describe('a driver that applies FEC only at link-up', () => {
  const onOff = 'ethtool --set-fec swp1 encoding off';

  test('has its port bounced, as the plan says', async () => {
    await start('fec_lags=1', onOff);
    const config = onPort('fec: rs');
    expect((await lab.portstate(['plan'], { config })).stdout).toContain('bounced');
    expect((await run('apply', config)).code).toBe(0);
    expect(await lab.log()).toEqual([
      `fec p1 ${RS}`,
      expect.stringMatching(/^down p1/),
      expect.stringMatching(/^up p1/),
    ]);
    await expectSettled(config);
    expect(await activeFec()).toBe('RS');
  });

  test('has it bounced for a FEC that someone else set in vain', async () => {
    await start('fec_lags=1', onOff);
    await outside('ethtool --set-fec swp1 encoding rs');
    const config = onPort('fec: rs');
    expect((await lab.portstate(['plan'], { config })).stdout).toContain('rs (off in effect)');
    expect((await run('apply', config)).code).toBe(0);
    await expectSettled(config);
    expect(await activeFec()).toBe('RS');
  });

  test.each(['up p1', 'mtu p1'])('is back on its old FEC, and up, after a failed %s', async (write) => {
    await start('fec_lags=1', onOff);
    const before = await lab.state();
    await lab.control(`fail ${write}`);
    expect((await run('apply', onPort('fec: rs, mtu: 9000'))).json.outcome).toBe('rolled-back');
    expect(await lab.state()).toBe(before);
  });

  test('has a forced link bounced that turns out not to use the FEC that was written', async () => {
    await start('fec_lags=1', onOff);
    const config = onPort('speed: 25G, fec: rs');
    expect((await run('apply', config)).code).toBe(0);
    await outside(`${onOff}; ip link set swp1 down; ip link set swp1 up; ethtool --set-fec swp1 encoding rs`);
    expect(await activeFec()).toBe('Off');
    expect((await run('apply', config)).json.outcome).toBe('changed');
    await expectSettled(config);
    expect(await activeFec()).toBe('RS');
  });
});

describe('FEC and a forced speed', () => {
  const at = (mbps: number, fec: string): string =>
    `ethtool -s swp1 autoneg off speed ${mbps}; ethtool --set-fec swp1 encoding ${fec}`;

  test('that do not fit are refused before any write, a split included', async () => {
    await start('fec_strict=1', at(100_000, 'rs'));
    const configs = [
      'profiles: { all: { fec: rs } }\nports: { swp1: { profile: all, split: 4x10G } }',
      onPort('speed: 40G, fec: rs'),
      onPort('fec: baser'),
      onPort('speed: 10G'),
    ];
    for (const config of configs) {
      expect((await run('apply', config)).json, config).toMatchObject({ problems: [{ code: 'FEC_MISFIT' }] });
    }
    expect(await lab.log()).toEqual([]);
  });

  test('that do not fit are written with --force, and then left alone', async () => {
    await start('');
    expect((await run('apply', onPort('speed: 10G, fec: rs'), '--force')).code).toBe(0);
    expect((await lab.ports()).p1).toMatchObject({ modes: '10000x1', fec: RS });
    await expectSettled(onPort('speed: 10G, fec: rs'));
  });

  test.each([
    { from: at(10_000, 'off'), to: 'speed: 100G, fec: rs', order: ['link p1', `fec p1 ${RS}`] },
    { from: at(25_000, 'rs'), to: 'speed: 10G, fec: baser', order: [`fec p1 ${BASER}`, 'link p1'] },
    { from: at(100_000, 'rs'), to: 'speed: 10G, fec: baser', order: [`fec p1 ${OFF}`, 'link p1', `fec p1 ${BASER}`] },
  ])('reach $to as $order, and return, by pairs that the driver takes', async ({ from, to, order }) => {
    await start('fec_strict=1', from);
    const before = await lab.state();
    await lab.control('fail mtu p1');
    expect((await run('apply', onPort(`${to}, mtu: 9000`))).json.outcome).toBe('rolled-back');
    expect(await lab.state()).toBe(before);
    expect((await lab.log()).join('\n')).not.toContain('REFUSED');

    await outside('');
    expect((await run('apply', onPort(to))).code).toBe(0);
    expect(await writes()).toEqual(order);
    await expectSettled(onPort(to));
  });

  test('are both set on new subports', async () => {
    await start('fec_strict=1', at(100_000, 'rs'));
    expect((await run('apply', onPort('split: 4x10G, fec: baser'))).code).toBe(0);
    expect((await lab.ports()).p1s3).toMatchObject({ modes: '10000x1', fec: BASER });
    expect((await lab.log()).join('\n')).not.toContain('REFUSED');
  });
});

describe('a rollback', () => {
  test('returns to auto, not to the FEC that was in effect', async () => {
    await start('');
    await lab.control('fail mtu p1');
    expect((await run('apply', onPort('fec: baser, mtu: 9000'))).code).toBe(1);
    expect((await lab.log()).filter((line) => line.startsWith('fec'))).toEqual([`fec p1 ${BASER}`, `fec p1 ${AUTO}`]);
  });

  test('is incomplete if the old FEC does not read back', async () => {
    await start('');
    await lab.control('fail mtu p1', 'ignore fec p1 1 100');
    const { code, json } = await run('apply', onPort('fec: baser, mtu: 9000'));
    expect([code, json.left]).toEqual([3, [expect.stringContaining('fec')]]);
  });
});

describe('a driver that lists what the medium can do', () => {
  test('is not written where the link shows the FEC already', async () => {
    await start('fec_media=1', 'ethtool --set-fec swp1 encoding baser');
    await expectSettled(onPort('fec: baser'));
    await expectSettled((await lab.portstate(['export'])).stdout);
  });

  test('is written once, dark or not, and again after an outside change', async () => {
    await start('fec_media=1');
    const config = 'ports: { swp1-2: { fec: baser }, swp3: { fec: auto } }';
    expect((await run('apply', config)).code).toBe(0);
    expect(await lab.log()).toEqual([`fec p1 ${BASER}`, `fec p2 ${BASER}`, `fec p3 ${AUTO}`]);
    await expectSettled(config);

    await outside('ethtool --set-fec swp1 encoding rs');
    expect((await run('apply', config)).code).toBe(0);
    expect(await lab.log()).toEqual([`fec p1 ${BASER}`]);
    await expectSettled(config);
  });

  test('has an unknown FEC moved out of the way of a new speed', async () => {
    await start('fec_media=1 fec_strict=1', 'ethtool --set-fec swp2 encoding rs');
    expect((await run('apply', 'ports: { swp2: { speed: 10G, fec: baser } }')).code).toBe(0);
    expect(await writes()).toEqual([`fec p2 ${BASER}`, 'link p2']);
  });
});
