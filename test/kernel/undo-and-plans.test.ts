/** Undoing a finished apply, saved plans, and a state folder that cannot be used. */
import { describe, expect, test } from 'vitest';
import { useLab } from '../support/index.js';

const lab = useLab();

async function run(args: string[], ports?: string) {
  await lab.control('clear');
  const result = await lab.portstate(args, ports === undefined ? {} : { config: `ports: { ${ports} }` });
  return { ...result, writes: await lab.requests() };
}

describe('rollback of a finished apply', () => {
  test('undoes the last one that changed something, once', async () => {
    await lab.resetSwitch();
    await run(['apply'], 'swp1-3: { mtu: 2000, admin: up }');
    const before = await lab.state();
    const change = 'swp1: { split: 4 }, swp2: { absent: true }, swp3: { mtu: 9000, speed: 25G }';
    await run(['apply'], change);
    await run(['apply'], change);
    // One that is rolled back, and recreates a port on the way.
    await lab.waitForCarrier('swp3');
    await lab.control('fail mtu p3s0');
    await lab.portstate(['apply'], { config: 'ports: { swp3: { split: 2, mtu: 4000 } }' });

    expect(await run(['rollback', '--dry-run'])).toMatchObject({
      code: 0,
      writes: [],
      stdout: expect.stringMatching(/swp3 +mtu +9000 -> 2000/),
    });
    expect((await run(['rollback'])).code).toBe(0);
    expect(await lab.state()).toBe(before);
    expect(await run(['rollback'])).toMatchObject({
      code: 0,
      writes: [],
      stdout: expect.stringContaining('nothing to undo'),
    });
  });

  test('needs --force for the first apply since boot', async () => {
    await lab.resetSwitch();
    const before = await lab.state();
    await run(['apply'], 'swp1-4: { admin: up }');
    expect(await run(['rollback'])).toMatchObject({
      code: 1,
      writes: [],
      stderr: expect.stringContaining('first apply since boot'),
    });
    expect((await run(['rollback', '--force'])).code).toBe(0);
    expect(await lab.state()).toBe(before);
  });

  test.each([
    ['ip link set swp1 mtu 4000', 1, 'swp1: mtu 9000 -> 4000 since the apply'],
    ['ip link set swp3s0 mtu 4000', 1, 'swp3s0: mtu 1500 -> 4000 since the apply'],
    ['devlink port unsplit swp3s0; ip link set swp3 mtu 4000', 1, 'swp3: split 2 -> 1 since the apply'],
    ['ip link add br0 type bridge; ip link set swp3s1 master br0', 1, 'member of br0'],
    ['ip link set swp1 up alias mine; ip link set swp2 mtu 4000', 0, ''],
  ])('after "%s" exits %i', async (outside, code, cause) => {
    await lab.resetSwitch();
    await run(['apply'], 'swp4: { mtu: 2000 }');
    await run(['apply'], 'swp1: { mtu: 9000 }, swp3: { split: 2 }');
    await lab.sh(outside);
    const result = await run(['rollback']);
    expect([result.code, result.writes.length > 0]).toEqual([code, code === 0]);
    expect(result.stderr).toContain(cause);
    expect((await run(['rollback', '--force'])).code).toBe(0);
    expect(await lab.ports()).toMatchObject({
      p1: { mtu: '1500', alias: code === 0 ? 'mine' : '' },
      p3: {},
      p4: { mtu: '2000' },
    });
  });
});

describe('a saved plan', () => {
  const PORTS = 'swp1: { split: 2, mtu: 9000 }, swp2: { speed: 25G }, swp3: { mtu: 1500 }';
  const planFile = () => `${lab.workDir}/reviewed.plan`;

  async function save(ports = PORTS, ...flags: string[]) {
    await lab.resetSwitch();
    await lab.sh(
      'ethtool -s swp2 autoneg off speed 10000 duplex full; ip link set swp2 up; ip address add 192.0.2.1/24 dev swp4',
    );
    await lab.waitForCarrier('swp2');
    expect((await run(['plan', '--out', planFile(), ...flags], ports)).writes).toEqual([]);
  }

  test('does what was reviewed, whatever the file, carrier and other ports have done since', async () => {
    await save();
    await lab.write('config.yaml', 'ports: { swp1-4: { mtu: 2000 } }');
    await lab.sh('ip link set swp3 mtu 4000');
    await lab.control('unplug 2');
    const { code, writes } = await run(['apply', '--plan', planFile()]);
    expect([code, writes]).toEqual([
      0,
      ['split p1 2', 'link p2 autoneg=0 modes=25000x1', 'mtu p1s0 9000', 'mtu p1s1 9000'],
    ]);
    expect(await run(['apply', '--plan', planFile()])).toMatchObject({ code: 1, writes: [] });
  });

  test.each([
    [
      'ethtool -s swp2 autoneg off speed 40000 duplex full',
      /swp2: link 10G .* was planned, but now it would be swp2: link 40G/,
    ],
    ['ip link set swp1 up', /swp1: split 1 -> 2 would now flap/],
    ['devlink port split swp1 count 2', /swp1: split 1 -> 2 was planned, and no longer would be/],
    ['ip link add br0 type bridge; ip link set swp1 master br0', /stale[^]*member of br0/],
  ])('is stale after "%s"', async (outside, cause) => {
    await save();
    await lab.sh(outside);
    await lab.waitForCarrier('swp2');
    expect(await run(['apply', '--plan', planFile()])).toMatchObject({
      code: 1,
      writes: [],
      stderr: expect.stringMatching(cause),
    });
  });

  test('keeps its flags, but only for what was reviewed', async () => {
    await save('swp4: { split: 2 }', '--force');
    await lab.sh('ip address add 192.0.2.77/32 dev swp4');
    expect(await run(['apply', '--plan', planFile()])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('192.0.2.77'),
    });
    await lab.sh('ip address del 192.0.2.77/32 dev swp4');
    expect((await run(['apply', '--plan', planFile(), '--keep-going'])).code).toBe(1);
    expect(await run(['apply', '--plan', planFile()])).toMatchObject({ code: 0, writes: ['split p4 2'] });
  });

  test.each([
    ['torn', (text: string) => text.slice(0, 200), 'not complete JSON'],
    ['edited', (text: string) => text.replaceAll('9000', '9001'), 'checksum'],
    [
      'from a newer release',
      (text: string) => text.replace('"format_version": 3', '"format_version": 4'),
      'newer release',
    ],
  ])('is refused when %s', async (_, spoil, cause) => {
    await save();
    await lab.write(planFile(), spoil(await lab.read(planFile())));
    const { code, stderr, writes } = await run(['apply', '--plan', planFile()]);
    expect([code, writes]).toEqual([1, []]);
    expect(stderr).toMatch(new RegExp(`reviewed.plan .*${cause}.*Make a new one`));
  });
});

describe('the state folder', () => {
  test.each([
    ['read-only', 'mount -t tmpfs -o ro none state-mount', 'EROFS'],
    ['full', 'mount -t tmpfs -o size=4k none state-mount; head -c 4096 /dev/zero > state-mount/filler', 'ENOSPC'],
  ])('when %s, stops an apply before its first write, except under --keep-going', async (_, mount, errno) => {
    await lab.resetSwitch();
    await lab.sh(`mkdir state-mount; ${mount}`);
    try {
      const args = ['apply', '--state-dir', `${lab.workDir}/state-mount`];
      expect(await run(args, 'swp1: { mtu: 9000 }')).toMatchObject({
        code: 1,
        writes: [],
        stderr: expect.stringContaining(errno),
      });
      expect((await run(args, 'swp1: { mtu: 1500 }')).code).toBe(0);
      const going = await run([...args, '--keep-going'], 'swp1: { mtu: 9000 }');
      expect(going).toMatchObject({ code: 0, writes: ['mtu p1 9000'], stdout: expect.stringContaining(errno) });
    } finally {
      await lab.sh('umount state-mount');
    }
  });

  test.each([
    ['records.json', 'apply', '{"format_version":1,"kind":"rec', 'damaged'],
    ['ledger.json', 'apply', '{"format_version":7}', 'newer release'],
    ['history/1-*.undo.json', 'rollback', '', 'damaged'],
  ])('has a bad %s named and set aside by %s, never deleted', async (pattern, command, content, cause) => {
    await lab.resetSwitch();
    await run(['apply'], 'swp1: { mtu: 2000 }');
    const file = (await lab.sh(`cd ${lab.stateDir}; ls ${pattern}`)).trim();
    await lab.write(`${lab.stateDir}/${file}`, content);
    expect((await run(['plan'], 'swp1: { mtu: 9000 }')).code).toBe(0);
    const ports = command === 'apply' ? 'swp1: { mtu: 9000 }' : undefined;
    const { code, stderr, writes } = await run([command], ports);
    expect([code, writes]).toEqual([1, []]);
    expect(stderr).toMatch(new RegExp(`${file} .*${cause}.*set aside as`));
    expect(await lab.sh(`cat ${lab.stateDir}/${file}.set-aside-*`)).toBe(content);
    expect((await run([command], ports)).code).toBe(0);
  });

  test('is readable by all, with a format version in every file, and is refused once a simulation has used it', async () => {
    await lab.resetSwitch();
    await lab.write('c.yaml', 'ports: { swp4: { speed: 25G } }');
    await lab.sh('umask 077; PORTSTATE_STATE_DIR=$PWD/new/state $PORTSTATE apply c.yaml');
    const listed = await lab.sh('cd new; stat -c "%a %n" state state/*.json state/history state/history/*');
    expect(listed.trim().split('\n')).toEqual([
      '755 state',
      '644 state/ledger.json',
      '644 state/namespace.json',
      '644 state/records.json',
      '755 state/history',
      expect.stringMatching(/^644 state\/history\/1-\w+\.undo\.json$/),
      '644 state/history/1.run.json',
    ]);
    expect(await lab.sh('head -qc 20 new/state/*.json new/state/history/*')).toBe('{"format_version":3,'.repeat(5));

    await run(['apply', '--simulate', 'leaf100'], 'swp1: { mtu: 9000 }');
    expect((await lab.trySh(`ls ${lab.stateDir}/*`)).code).not.toBe(0);
    await run(['apply', '--simulate', 'leaf100', '--state-dir', lab.stateDir], 'swp1: { mtu: 9000 }');
    expect(await run(['apply'], 'swp1: { mtu: 9000 }')).toMatchObject({
      code: 1,
      writes: [],
      stderr: expect.stringContaining('simulation'),
    });
  });
});
