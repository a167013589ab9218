/** The command line, on the simulator. */
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import { describe, expect, test } from 'vitest';
import { parseDuration } from '../../../src/cli/flags/values.js';
import { runCli, tempFolder } from '../../support/index.js';

const LEAF = ['--simulate', 'leaf100'];
const ESCAPE = '\x1b';

function fileWith(text: string, name = 'file.yaml', folder = tempFolder()): string {
  writeFileSync(join(folder, name), text);
  return join(folder, name);
}

async function changes(args: string[], config?: string) {
  const { json, stdout } = await runCli(['plan', '--json', ...args], { config });
  expect(json.problems, stdout).toEqual([]);
  return json.operations.map(({ name, setting, to }) => `${name} ${setting} ${to}`);
}

describe('a plan', () => {
  test('groups ports, and says what flaps, what disappears and what cannot be undone', async () => {
    const kept = [...LEAF, '--state-dir', tempFolder()];
    await runCli(['apply', ...kept], { config: 'ports: { swp1-8: { admin: up }, swp2: { admin: down } }' });
    const config = `
ports: { swp1: { split: 4 }, swp3-6: { speed: 25G, mtu: 9000 }, swp9: { speed: 25G } }
devices: { "*": { firmware: { version: 13.2010.3146, file: next.mfa2 } } }`;
    const { code, stdout, stderr } = await runCli(['plan', ...kept], { config });
    expect([code, stderr]).toEqual([0, 'Simulating leaf100: no real port is read or changed.\n']);
    expect(stdout).toMatch(
      /^ {2}! platform\/leaf100.0 +firmware +13.2010.1006 -> 13.2010.3146\n +! cannot be undone: /,
    );
    expect(stdout).toMatch(
      /swp1 +split +1 -> 4 {2}\(link flaps\)\n.*removes swp1\n.*swp2 disappears.*\n.*creates swp1s0-3\n/,
    );
    expect(stdout).toMatch(/swp3-6 +link +auto -> 25G forced {2}\(link flaps\)\n.*swp9 +link +auto -> 25G forced\n/);
    expect(stdout).toContain('Plan: 11 changes; 5 links flap, 1 port disappears, 1 change cannot be undone.');

    const shutting = await runCli(['plan', ...kept], { config: 'ports: { swp1-4: { admin: down } }' });
    expect(shutting.stdout).toMatch(
      /swp1,3-4 +admin +up -> down {2}\(link goes down\)\n[^]*Plan: 3 changes; 3 links go down.\n/,
    );
  });

  test.each([
    [{ terminal: { columns: 80 } }, true],
    [{ terminal: { columns: 80 }, env: { NO_COLOR: '1' } }, false],
    [{}, false],
  ])('with %j has colour: %s', async (options, coloured) => {
    const { stdout, stderr } = await runCli(['apply', ...LEAF], {
      config: 'ports: { swp1: { mtu: 9000 } }',
      ...options,
    });
    expect((stdout + stderr).includes(ESCAPE)).toBe(coloured);
  });

  test('exits 2 for drift only when asked', async () => {
    const codes = [];
    for (const mtu of [1500, 9000, 20_000]) {
      const config = `ports: { swp1: { mtu: ${mtu} } }`;
      codes.push([
        (await runCli(['plan', ...LEAF], { config })).code,
        (await runCli(['plan', '--exit-code', ...LEAF], { config })).code,
      ]);
    }
    expect(codes).toEqual([
      [0, 0],
      [0, 2],
      [1, 1],
    ]);
  });
});

test('each operation is logged as JSON for a machine, and as a sentence for a person who asks', async () => {
  const config = 'ports: { swp1: { mtu: 9000, description: "100%s" } }';
  const piped = await runCli(['apply', '--json', ...LEAF], { config });
  expect(
    piped.stderr
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line)),
  ).toMatchObject([
    { level: 'info', setting: 'mtu', subject: 'platform/leaf100.0/p1', from: '1500', to: '9000' },
    { msg: 'swp1: description none -> "100%s"' },
  ]);
  const { stderr } = await runCli(['apply', '--log-level', 'debug', ...LEAF], { config, terminal: { columns: 80 } });
  expect([stderr.includes('swp1: mtu 1500 -> 9000'), stderr.includes('{')]).toEqual([true, false]);
});

describe('files', () => {
  test('come from arguments, a folder or standard input, and a later one wins', async () => {
    const folder = tempFolder();
    const later = fileWith('ports: { swp1-2: { mtu: 3000 } }', '20-later.yml', folder);
    const earlier = fileWith('ports: { swp1: { mtu: 2000, admin: up } }', '10-earlier.yaml', folder);
    expect(await changes([...LEAF, folder])).toEqual(['swp1 mtu 3000', 'swp2 mtu 3000', 'swp1 admin up']);
    expect(await changes([...LEAF, later, earlier])).toEqual(['swp1 mtu 2000', 'swp2 mtu 3000', 'swp1 admin up']);
    const { json } = await runCli(['plan', '--json', ...LEAF, '-'], { stdin: 'ports: { p3: { mtu: 4000 } }' });
    expect(json.operations).toMatchObject([{ name: 'swp3', to: '4000' }]);
  });

  test.each([
    ['swp1: { split: 4 }, swp2: { absent: true }', 'swp1: { split: 1 }, swp2: { mtu: 9000 }', ['swp2 mtu 9000']],
    ['swp1: { split: 4 }, swp1s0: { mtu: 9000 }', 'swp1: { split: 1 }', []],
    ['swp2: { mtu: 9000 }', 'swp1: { split: 4 }, swp2: { absent: true }', ['swp1 split 4']],
    ['swp9: { mtu: 1500 }', 'swp1-4: { absent: true }, swp3: { mtu: 9000 }', ['swp3 mtu 9000']],
    ['swp1: { split: 2, mtu: 9000 }', 'swp1s0: { absent: true }', ['swp1 split 2', 'swp1s1 mtu 9000']],
  ])('"%s" and then "%s" give %j', async (earlier, later, expected) => {
    expect(await changes([...LEAF, fileWith(`ports: { ${earlier} }`)], `ports: { ${later} }`)).toEqual(expected);
  });

  test('may spell features in any letter case, and with either dash', async () => {
    const config = `
ports: { swp1: { features: { RX_GRO: off, tx-udp-tnl-segmentation: off, rx-lro: off } } }`;
    expect(await changes(LEAF, config)).toEqual(['swp1 features rx-gro off']);
  });

  test('follow the precedence of subports, cages, ranges and profiles', async () => {
    const config = `
profiles: { wide: { mtu: 9000, speed: 100G, lanes: 4 } }
ports:
  swp3-5: { profile: wide }
  swp3: { split: 2, speed: 25G }
  swp3s1: { mtu: 4000, module: { power: auto } }
  p5: { speed: auto }`;
    expect(await changes(LEAF, config)).toEqual([
      'swp3 split 2',
      'swp3 module.power auto',
      'swp3s0 link 25G forced',
      'swp3s1 link 25G forced',
      'swp4 link 100G forced on 4 lanes',
      'swp3s0 mtu 9000',
      'swp3s1 mtu 4000',
      'swp4 mtu 9000',
      'swp5 mtu 9000',
    ]);
  });

  test.each([
    ['swp1-2: { mtu: 2000 }, p2-3: { mtu: 3000 }', 'CONFLICT'],
    ['swp1: { split: 2 }, swp1s0: { module: { power: auto } }, swp1s1: { module: { power: high } }', 'CONFLICT'],
    ['swp1: { split: 2 }, swp1s2: { mtu: 9000 }', 'NO_SUCH_SUBPORT'],
    ['swp1s0: { split: 2 }', 'BAD_SPLIT'],
    ['swp1: { split: 3 }', 'BAD_SPLIT'],
    ['swp1: { split: 4, speed: 100G }', 'BAD_LINK'],
    ['swp1: { advertise: [400G] }', 'BAD_LINK'],
    ['swp1: { speed: 25G, duplex: half }', 'BAD_LINK'],
    ['swp30-34: { mtu: 9000 }', 'NO_SUCH_PORT'],
    ['__proto__: { mtu: 9000 }', 'NO_SUCH_PORT'],
  ])('with "%s" are refused as %s, with a line', async (ports, code) => {
    const { json } = await runCli(['apply', '--json', ...LEAF], { config: `ports: { ${ports} }` });
    expect(json).toMatchObject({ outcome: 'refused', operations: [] });
    expect(json.problems).toContainEqual(expect.objectContaining({ code, line: 1 }));
  });
});

describe('every command', () => {
  const CONFIG = 'config/leaf100.yaml';

  test.each([
    [['validate', CONFIG], 'unchanged'],
    [['plan', CONFIG], 'changed'],
    [['apply', CONFIG], 'changed'],
    [['apply', '--dry-run', CONFIG], 'changed'],
    [['rollback'], 'unchanged'],
    [['confirm'], 'unchanged'],
    [['show'], 'unchanged'],
    [['export'], 'unchanged'],
    [['snapshot'], 'unchanged'],
    [['schema'], 'unchanged'],
    [['plan', 'no-such-file.yaml'], 'refused'],
    [['plan', '--no-such-flag'], 'refused'],
    [['apply', '--confirm', 'soon', CONFIG], 'refused'],
  ])('%j answers in JSON with the outcome %s', async (args, outcome) => {
    const { code, json } = await runCli([...args, '--json', ...LEAF]);
    const version = args[0] === 'snapshot' ? 3 : 1;
    expect([code, json.format_version, json.outcome]).toEqual([outcome === 'refused' ? 1 : 0, version, outcome]);
  });

  test('has help and a version, and a usage error exits 1', async () => {
    const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
    expect(await runCli(['--version'])).toMatchObject({ code: 0, stdout: `${version}\n` });
    expect(await runCli(['apply', '--help'])).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/--keep-going[^]*--state-dir/),
    });
    expect(await runCli(['plna'])).toMatchObject({ code: 1, stderr: expect.stringContaining('Did you mean plan?') });
    expect((await runCli([])).code).toBe(1);
  });
});

describe('a snapshot', () => {
  test('carries the state and the records into a simulation', async () => {
    const kept = [...LEAF, '--state-dir', tempFolder()];
    await runCli(['apply', 'config/leaf100.yaml', ...kept]);
    const snapshot = fileWith((await runCli(['snapshot', ...kept])).stdout, 'leaf.json');
    expect(await changes(['--simulate', snapshot, 'config/leaf100.yaml'])).toEqual([]);
    expect(await changes(['--simulate', snapshot], 'ports: { swp1: { split: 1 }, swp2: { speed: 100G } }')).toEqual([
      'swp1 split 1',
      'swp2 link 100G forced',
    ]);
  });

  test.each([
    [(text: string) => text.slice(0, 999), 'not complete JSON'],
    [(text: string) => text.replace('"format_version": 3', '"format_version": 4'), 'newer release'],
    [
      (text: string) => text.replace('"bytes": 1500', '"bytes": "big"'),
      'damaged at state.ports.platform/leaf100.0/p1.settings.mtu.bytes',
    ],
  ])('that is spoilt is refused by name', async (spoil, cause) => {
    const file = fileWith(spoil((await runCli(['snapshot', ...LEAF])).stdout), 'spoilt.json');
    const { code, stderr } = await runCli(['show', '--simulate', file]);
    expect([code, stderr.includes(file), stderr.includes(cause)], stderr).toEqual([1, true, true]);
  });
});

test('a simulation never touches the real state folder', async () => {
  const real = tempFolder();
  await runCli(['apply', ...LEAF], { config: 'ports: { swp32: { speed: 25G } }', env: { PORTSTATE_STATE_DIR: real } });
  expect(readdirSync(real)).toEqual([]);
  expect((await runCli(['plan', ...LEAF, '--state-dir', '/var/lib/portstate'], { config: 'version: 1' })).code).toBe(1);
});

test.each(['leaf100', 'spine400'])(
  'an independent validator accepts the export of %s, which plans as empty',
  async (model) => {
    const kept = ['--simulate', model, '--state-dir', tempFolder()];
    await runCli(['apply', `config/${model}.yaml`, ...kept]);
    const isValid = new Ajv({ strict: false }).compile((await runCli(['schema'])).json);
    const { config } = (await runCli(['export', '--json', ...kept])).json;
    expect([isValid(config), isValid({ ...config, prots: {} })]).toEqual([true, false]);
    expect(await changes(kept, (await runCli(['export', ...kept])).stdout)).toEqual([]);
  },
);

test('durations', () => {
  expect(['30s', '2m', '1m30s', '500ms', '1.5h', '45'].map(parseDuration)).toEqual([
    30_000, 120_000, 90_000, 500, 5_400_000, 45_000,
  ]);
  for (const text of ['', '0', '-1s', '2 m', 'm', '1d', '1.2.3', '999h'])
    expect(() => parseDuration(text), text).toThrow('such as 30s');
});

test('a state folder that can never be made is refused at once', async () => {
  const { code, stderr } = await runCli(['apply', ...LEAF, '--state-dir', '/proc/none/state'], {
    config: 'ports: {swp1: {mtu: 9000}}',
  });
  expect([code, stderr]).toEqual([1, expect.stringContaining('the state folder cannot be written')]);
});
