import { describe, expect, test } from 'vitest';
import { expandKey } from '../../../src/base/ranges.js';
import { mergeClaims, mergeDeviceEntries } from '../../../src/config/merge/precedence.js';
import { load, portsOf, problemsOf } from './helpers.js';

/** A file whose first entry is on line 2. */
const ports = (...entries: string[]) => `ports:\n${entries.map((entry) => `  ${entry}\n`).join('')}`;

function merged(port: string, ...files: string[]) {
  const cageOf = (name: string) => name.replace(/s\d+$/, '');
  const claims = load(...files).ports.flatMap((entry) => {
    const names = expandKey(entry.key);
    if (!names.includes(port) && !names.includes(cageOf(port))) return [];
    const members = names.map((id) => ({ id, cage: cageOf(id) }));
    return { entry, members, viaSubport: port !== cageOf(port) && names.includes(port) };
  });
  return mergeClaims(claims);
}

test('a narrower key wins key by key, whatever the order, and brings its line', () => {
  const { settings, places } = merged(
    'swp5',
    ports('swp5-8: { mtu: 1500, rings: { rx: 64 } }', 'swp1-32: { mtu: 9000, admin: up, rings: { rx: 8, tx: 8 } }'),
  );
  expect(settings).toEqual({ mtu: 1500, admin: 'up', rings: { rx: 64, tx: 8 } });
  expect([places.mtu, places.admin, places['rings.rx'], places['rings.tx']].map(({ line }) => line)).toEqual([
    2, 3, 2, 3,
  ]);
});

test('a subport key beats a cage key, and a later file beats both', () => {
  const first = ports('swp1-8s0: { mtu: 2000, admin: down }', 'swp1: { mtu: 3000, admin: up }');
  expect(merged('swp1s0', first, ports('swp1-32: { mtu: 4000 }')).settings).toEqual({ mtu: 4000, admin: 'down' });
});

test("a later file's profile beats an earlier one's key by key, for the entries of both", () => {
  const first = `profiles: { a: { mtu: 9000, admin: up, speed: 10G } }\n${ports('swp1: { profile: a, admin: down }')}`;
  expect(portsOf(first, 'profiles: { a: { mtu: 1500 } }').swp1).toEqual({ mtu: 1500, admin: 'down', speed: 10000 });
});

describe.each<[string, string, object]>([
  ['speed: 100G, lanes: 4, autoneg: on', 'speed: 25G', { speed: 25000, autoneg: true }],
  ['advertise: [100G]', 'speed: 25G', { speed: 25000 }],
  ['speed: auto', 'speed: 25G', { speed: 25000 }],
  ['speed: 100G, lanes: 4, autoneg: off, duplex: full, fec: rs', 'speed: auto', { speed: 'auto', fec: 'rs' }],
  ['speed: 100G, autoneg: off', 'advertise: [25G]', { advertise: { modes: [25000] } }],
  ['speed: 100G', 'lanes: 2', { speed: 100000, lanes: 2 }],
  ['speed: 100G', 'autoneg: on', { speed: 100000, autoneg: true }],
  ['speed: 100G, autoneg: on', 'autoneg: off', { speed: 100000, autoneg: false }],
  ['speed: auto', 'autoneg: off', { autoneg: false }],
  ['advertise: [25G]', 'autoneg: off', { autoneg: false }],
  ['split: 4', 'absent: true', { absent: true }],
  ['split: 1', 'absent: true', { split: 1, absent: true }],
  ['split: disabled', 'split: 2', { split: 2 }],
])('{%s} under {%s}', (weaker, stronger, expected) => {
  test('between entries', () => {
    const { settings, problems } = merged('swp1', ports(`swp1-4: { ${weaker} }`, `swp1: { ${stronger} }`));
    expect([settings, problems]).toEqual([expected, []]);
  });

  test('between a profile and its entry', () => {
    expect(portsOf(`profiles: { a: { ${weaker} } }\n${ports(`swp1: { profile: a, ${stronger} }`)}`).swp1).toEqual(
      expected,
    );
  });
});

test.each([
  [
    ['swp1-8: { mtu: 9000 }', 'swp5-12: { mtu: 1500 }'],
    '"swp1-8" (a.yaml:2) and "swp5-12" (a.yaml:3) disagree on mtu: 9000 against 1500',
  ],
  [['swp1-2: { rings: { rx: 1 } }', 'swp1,2: { rings: { rx: 2, tx: 2 } }'], 'disagree on rings.rx'],
  [['swp1-2: { speed: 25G }', 'swp2-3: { advertise: [10G] }'], '"advertise" contradicts "speed: 25G"'],
  [['swp1-2: { speed: 25G }', 'swp2-3: { autoneg: on }'], 'a speed alone is forced'],
  [['swp1s0: { module: { power: high } }', 'swp1s1: { module: { power: auto } }'], 'subports share one module'],
  [['swp1: { split: 2 }', 'swp1s2: {}'], 'swp1s2 will not exist: "split: 2" (a.yaml:2) makes swp1s0-1'],
  [['swp1: { split: 1 }', 'swp1s0: {}'], 'makes no subports'],
  [['swp2: {}', 'swp1s0: { split: 2 }'], 'put "split" under its cage, "swp1"'],
  [['swp2: {}', 'eth0: { split: 2 }'], "use the port's label"],
  [['swp2: {}', 'swp8-5: {}'], 'runs backwards'],
])('refuses %j, once', (entries, message) => {
  const problems = problemsOf(ports(...entries));
  expect(problems).toEqual([expect.stringContaining(message)]);
  expect(problems[0]).toMatch(/^a\.yaml:3: /);
});

test.each([
  [['swp1-8: { mtu: 9000, advertise: [10G, 25G] }', 'swp5-12: { mtu: 9000, advertise: [25G, 10G] }']],
  [['swp1-8: { mtu: 9000 }', 'swp5-12: { mtu: 1500 }', 'swp5-8: { mtu: 4000 }']],
  [['swp1-2: { mtu: 9000, split: 2 }', 'swp2-3: { mtu: 1500 }', 'swp2s0-1: { mtu: 4000 }']],
  [['swp1: { module: { power: auto } }', 'swp1s0: { module: { power: high }, mtu: 68 }', 'swp1s1: { mtu: 69 }']],
  [['enp3s0: { split: 2 }', 'lan2-1: {}']],
])('accepts %j', (entries) => {
  expect(problemsOf(ports(...entries))).toEqual([]);
});

describe('devices', () => {
  function mergedDevice(matches: Record<string, string[]>, ...files: string[]) {
    const { devices } = load(...files.map((entries) => `devices: { ${entries} }`));
    return mergeDeviceEntries(devices.map((entry) => ({ entry, matches: matches[entry.key] ?? ['pci/a1'] })));
  }

  test('a handle beats a narrow glob, which beats a wide one, parameter by parameter', () => {
    const file =
      'pci/a1: { params: { a: 1 } }, pci/*: { params: { a: 3, b: 3, c: 3 } }, pci/a*: { params: { a: 2, b: 2 } }';
    expect(mergedDevice({}, file)).toMatchObject({ settings: { params: { a: '1', b: '2', c: '3' } }, problems: [] });
  });

  test('a later file beats a handle', () => {
    expect(mergedDevice({}, 'pci/a1: { activate: reload }', 'pci/*: { activate: reboot }').settings).toEqual({
      activate: 'reboot',
    });
  });

  test('globs that only overlap must agree', () => {
    const matches = { 'pci/a*': ['pci/a1', 'pci/a2'], 'pci/*1': ['pci/a1', 'pci/b1'] };
    const { problems } = mergedDevice(
      matches,
      'pci/a*: { firmware: { version: 1 } }, pci/*1: { firmware: { version: 2 } }',
    );
    expect(problems).toMatchObject([{ code: 'CONFLICT', message: expect.stringContaining('disagree on firmware') }]);
  });
});
