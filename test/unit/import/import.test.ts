import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { ImportFormat } from '../../../src/import/formats.js';
import { importConfigs } from '../../../src/import/index.js';
import { describeProblems, portsOf, problemsOf, thrownBy } from '../config/helpers.js';
import { imported, inline, sample } from './helpers.js';

const SAMPLES = [
  'ports.conf',
  'ports-5.4.conf',
  'interfaces',
  'config_db.json',
  'nmstate.yml',
  'startup.yaml',
  'nv-set.txt',
  'port_config.ini',
  'netplan.yaml',
  '10-storage.link',
  'tune.sh',
];

const sonic = (PORT: object, more = {}) => inline(JSON.stringify({ PORT, ...more }));

test('detects each format from its content', () => {
  const formats = SAMPLES.map((name) => importConfigs([{ ...sample(name), file: 'in' }]).formats[0].format);
  expect(formats).toEqual([
    'ports.conf',
    'ports.conf',
    'interfaces',
    'sonic',
    'nmstate',
    'nvue',
    'nvue',
    'port_config.ini',
    'netplan',
    'link',
    'shell',
  ]);
});

test.each(SAMPLES)('reads %s the same as Windows saves it, and gives the same config as an object', (name) => {
  const windows = Buffer.from(`\ufeff${sample(name).content.toString().replaceAll('\n', '\r\n')}`, 'utf16le');
  const { yaml, config } = importConfigs([{ file: name, content: windows }]);
  expect(yaml).toBe(imported(sample(name)).yaml);
  expect(portsOf(JSON.stringify(config))).toEqual(portsOf(yaml));
});

describe('Cumulus', () => {
  test('ports.conf and interfaces merge, in either order', () => {
    const { ports, notes } = imported(sample('ports.conf'), sample('interfaces'));
    const server = { speed: 25000, mtu: 9100, admin: 'up' };
    expect(ports).toEqual({
      swp1: { split: 4, speed: 25000 },
      ...{ swp1s0: server, swp1s1: server, swp1s2: server, swp1s3: { admin: 'down' } },
      swp2: { absent: true },
      swp3: { split: 2, speed: 50000, mtu: 9000, admin: 'up' },
      swp4: { split: 1, speed: 100000, mtu: 9216, admin: 'up', description: 'uplink to spine 1', pause: { rx: true } },
      swp5: { split: 1, speed: 'auto', admin: 'up' },
      swp6: { split: 1, speed: 40000 },
    });
    expect(imported(sample('interfaces'), sample('ports.conf')).ports).toEqual(ports);
    expect(notes).toEqual(
      [
        /^ports.conf:8: swp5: "speed" gives way to interfaces:34/,
        /^ports.conf:10: .*"40G\/4" gangs/,
        /^interfaces:1: .*not followed/,
        /^interfaces:7: eth0 .*management port/,
        /^interfaces:9: mgmt .*not a physical port/,
        /^interfaces:35: .*"link-speed" .*ignores it/,
        /^interfaces:37: bond0 .*not a physical port/,
        /^interfaces:42: the template on lines 42 to 46/,
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });

  test('several interfaces files count as one, in any order', () => {
    const files = [
      'auto server01\niface server01\n bond-slaves swp1 swp2\nauto swp3\niface swp3\n link-down yes',
      'auto eth0\niface eth0 inet dhcp',
      'auto bridge\niface bridge\n bridge-ports server01 swp3 uplink',
      'iface uplink\n bond-slaves swp4',
    ].map((content, index) => ({ file: `part${index}`, content }));
    const up = { admin: 'up' };
    for (const order of [files, files.toReversed()]) {
      expect(imported(...order).ports).toEqual({ swp1: up, swp2: up, swp3: { admin: 'down' }, swp4: up });
    }
  });

  test('the port under a VLAN comes up with it', () => {
    const content =
      'auto swp4.100 vlan6 br0\niface vlan6\n vlan-raw-device swp6\niface br0\n bridge-ports swp7.10\niface swp8.1';
    expect(imported(inline(content)).ports).toEqual({
      swp4: { admin: 'up' },
      swp6: { admin: 'up' },
      swp7: { admin: 'up' },
    });
  });

  test('the newer ports.conf has counts alone', () => {
    expect(imported(sample('ports-5.4.conf')).yaml).toContain(
      'swp1: { split: 4 }\n  swp2: { absent: true }\n  swp3: { split: 2 }\n  swp4-6: { split: 1 }',
    );
  });

  test('stanzas for netdevs that ports.conf does not make are left out', () => {
    const { ports, notes } = imported(sample('ports-5.4.conf'), inline('auto swp1 swp2 swp3s2 swp4s0 swp9s0\n'));
    expect(Object.keys(ports).filter((name) => ports[name].admin)).toEqual(['swp9s0']);
    expect(notes.map((note) => /left out|import ports.conf/.exec(note)?.[0])).toEqual([
      ...Array(4).fill('left out'),
      'import ports.conf',
    ]);
  });

  test('interfaces: small speeds, continued lines, offloads, globs, and what cannot be read', () => {
    const { ports, notes } = imported(
      inline(
        'iface eno1\n link-speed \\\n  100\n link-fec fc # short cable\n tso-offload off\n mtu jumbo\n hwaddress 0\nauto br0\niface br0\n bridge_ports glob eno2-3\n',
      ),
    );
    expect(ports).toEqual({
      eno1: { speed: 100, fec: 'baser', features: { tso: false } },
      eno2: { admin: 'up' },
      eno3: { admin: 'up' },
    });
    expect(notes).toEqual(
      [/^in:6: .*"jumbo"/, /^in:7: .*"hwaddress"/, /^in:8: br0/].map((pattern) => expect.stringMatching(pattern)),
    );
  });
});

describe('SONiC', () => {
  test('ports that share an index are a split, and an absent admin_status is down', () => {
    const { yaml, ports, notes } = imported(sample('config_db.json'));
    expect(ports).toEqual({
      p1: { split: 4, speed: 25000, mtu: 9100, admin: 'up' },
      p2: { absent: true },
      p3: { split: 1, speed: 100000, mtu: 9216, admin: 'up', description: 'uplink to spine 1' },
      p4: { split: 1, advertise: { modes: [40000, 100000] }, admin: 'up' },
      p5: { split: 1, speed: 40000, mtu: 9100, admin: 'down' },
    });
    expect(yaml).toContain('SONiC index 1 is p1');
    expect(notes.map((note) => /:(\d+): \w+: "(\w+)"/.exec(note)?.slice(1).join(' '))).toEqual([
      '15 speed',
      '19 tpid',
      '25 alias',
    ]);
  });

  test('flat keys, indexes from 0, and subports in the order of their numbers', () => {
    const flat = {
      'PORT|Ethernet10': { index: 0, speed: '100' },
      'PORT|Ethernet8': { type: 'hash', value: { index: '0', fec: 'none' } },
    };
    const { yaml, ports } = imported(inline(JSON.stringify(flat)));
    expect(ports).toEqual({
      p1: { split: 2 },
      p1s0: { fec: 'off', admin: 'down' },
      p1s1: { speed: 100, admin: 'down' },
    });
    expect(yaml).toContain('SONiC index 0 is p1');
  });

  test.each([
    [
      {
        Ethernet0: { index: '1', lanes: '0' },
        Ethernet1: { index: '1', lanes: '1' },
        Ethernet2: { index: '1', lanes: '2,3' },
      },
      {},
      'uneven split',
    ],
    [
      { Ethernet0: { index: '1' } },
      { BREAKOUT_CFG: { Ethernet0: { brkout_mode: '2x50G' } } },
      'BREAKOUT_CFG says 2x50G',
    ],
    [{ Ethernet0: { speed: '1000' } }, {}, 'no "index"'],
  ])('leaves out a cage that it cannot place (%#)', (rows, more, reason) => {
    const { ports, notes } = imported(sonic({ ...rows, Ethernet4: { index: '2' } }, more));
    expect(Object.keys(ports)).toEqual(['p2']);
    expect(notes).toEqual(Object.keys(rows).map(() => expect.stringContaining(reason)));
  });
});

describe('nmstate', () => {
  test('a speed under auto-negotiation is only an observation', () => {
    expect(imported(sample('nmstate.yml')).ports).toEqual({
      swp1: {
        speed: 25000,
        mtu: 9000,
        admin: 'up',
        description: 'storage',
        pause: { autoneg: false, rx: true, tx: true },
      },
      swp2: { speed: 'auto', admin: 'down' },
    });
  });

  test('ethtool settings, inside a Kubernetes policy', () => {
    const ethtool = {
      ring: { rx: 512, 'rx-max': 4096 },
      feature: { 'rx-gro': false },
      coalesce: { 'rx-usecs': 0 },
      fec: { auto: false, mode: 'rs' },
    };
    const interfaces = [
      { name: 'eno1', description: null, ethtool },
      { name: 'eno2', state: 'absent' },
    ];
    expect(imported(inline(JSON.stringify({ spec: { desiredState: { interfaces } } })))).toMatchObject({
      ports: {
        eno1: {
          admin: 'up',
          rings: { rx: 512 },
          features: { 'rx-gro': false },
          coalesce: { 'rx-usecs': 0 },
          fec: 'rs',
        },
      },
      notes: ['in:1: eno2 is left out: its state is absent'],
      yaml: expect.not.stringContaining('description'),
    });
  });
});

test.each<[string, ImportFormat | undefined, string]>([
  ['hello', undefined, 'in:1: cannot tell what format'],
  ['# nothing', undefined, 'in:1: the file is empty'],
  ['auto swp1', 'ports.conf', 'in:1: expected a line such as 1=4x25G'],
  ['1=4x\n1=2x', undefined, 'in:2: port 1 is repeated'],
  ['1=4x\n<<<<<<< HEAD', undefined, 'in:2: found a Git conflict marker'],
  ['auto swp[1-4000000000]', undefined, 'limit of 4096 ports'],
  ['iface swp1\n link-autoneg maybe', undefined, 'in:2: link-autoneg: expected on or off'],
  ['auto lo\niface lo inet loopback', undefined, 'no port to import'],
])('refuses %j', (content, from, message) => {
  expect(describeProblems(thrownBy(() => importConfigs([inline(content)], { from }))).join('\n')).toContain(message);
});

test('a damaged file gives a valid config or a refusal', () => {
  const edits = fc.array(fc.tuple(fc.nat(2000), fc.nat(12), fc.string({ maxLength: 3 })), { maxLength: 3 });
  fc.assert(
    fc.property(fc.constantFrom(...SAMPLES), edits, (name, cuts) => {
      const content = cuts.reduce((text, [at, length, added]) => {
        const start = at % text.length;
        return text.slice(0, start) + added + text.slice(start + length);
      }, sample(name).content.toString());
      thrownBy(() => expect(problemsOf(importConfigs([inline(content)]).yaml)).toEqual([]));
    }),
    { seed: 7, numRuns: 1000 },
  );
});
