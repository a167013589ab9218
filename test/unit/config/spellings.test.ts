import { describe, expect, test } from 'vitest';
import { load, onePort, portsOf, problemsOf, withoutPlaces } from './helpers.js';

const YES = ['on', 'yes', 'true', 'enabled', 'up'];
const NO = ['off', 'no', 'false', 'disabled', 'down'];

describe('a value in any letter case, quoted or not', () => {
  test.each<[string, string[], object]>([
    ['speed', ['25G', '25000', '25 Gbps', '25GbE', '25Gb/s', '25000Mb/s', 'SPEED_25GB', '25,000'], { speed: 25000 }],
    ['speed', ['2.5G', 'SPEED_2500MB', '2500'], { speed: 2500 }],
    ['speed', ['100M', '0.1G'], { speed: 100 }],
    ['speed', ['1.6T', '1600G'], { speed: 1600000 }],
    ['speed', ['auto'], { speed: 'auto' }],
    ['mtu', ['9000', '09000', '9_000', '9,000', '9000.0'], { mtu: 9000 }],
    ['lanes', ['4'], { lanes: 4 }],
    ['duplex', ['Full'], { duplex: 'full' }],
    ['autoneg', YES, { autoneg: true }],
    ['autoneg', NO, { autoneg: false }],
    ['admin', YES, { admin: 'up' }],
    ['admin', NO, { admin: 'down' }],
    ['fec', [...NO, 'None', 'FEC_DISABLED'], { fec: 'off' }],
    ['fec', ['fc', 'BaseR', 'FEC_FC'], { fec: 'baser' }],
    ['fec', ['RS', 'FEC_RS528', 'FEC_RS544'], { fec: 'rs' }],
    ['fec', ['llrs'], { fec: 'llrs' }],
    ['split', ['4', '4x'], { split: 4 }],
    ['split', ['4x25G', '4x25G[10G]', '4 x 25G', '4x25000'], { split: 4, speed: 25000 }],
    ['split', ['100G', '1x100G[40G]'], { split: 1, speed: 100000 }],
    ['split', ['disabled'], { absent: true }],
    ['advertise', ['0x80001000'], { advertise: { bits: [12, 31] } }],
    ['advertise', ['25G, 100G', '25000 100000', '25G,100G'], { advertise: { modes: [25000, 100000] } }],
    ['advertise', ['100000baseLR4_ER4/Full'], { advertise: { modes: ['100000baseLR4_ER4/Full'] } }],
    ['eee', NO, { eee: { eee: false } }],
    ['wol', ['d', 'off', 'false'], { wol: '' }],
    ['wol', ['gu', 'ugg'], { wol: 'ug' }],
  ])('%s: %j', (key, spellings, expected) => {
    for (const spelling of spellings.flatMap((each) => [each, each.toLowerCase(), each.toUpperCase()])) {
      for (const typed of [spelling, `"${spelling}"`, `'${spelling}'`]) {
        expect(portsOf(onePort(`${key}: ${typed}`)).swp1, typed).toEqual(expected);
      }
    }
  });
});

test.each<[string, object]>([
  ['MTU: 9000', { mtu: 9000 }],
  ['coalesce: { RX_usecs: 0, adaptive_rx: no }', { coalesce: { 'rx-usecs': 0, 'adaptive-rx': false } }],
  ['private_flags: { rx_cqe_Moder: on }', { 'private-flags': { rx_cqe_Moder: true } }],
  [
    'features: { TSO: off, tx-udp_tnl-segmentation: on }',
    { features: { tso: false, 'tx-udp_tnl-segmentation': true } },
  ],
  ['eee: { tx-lpi: on, tx-timer: 20 }', { eee: { 'tx-lpi': true, 'tx-timer': 20 } }],
  ['advertise: [25G, 100000basecr4/full]', { advertise: { modes: [25000, '100000baseCR4/Full'] } }],
  ['{ speed: auto, advertise: [25G] }', { advertise: { modes: [25000] } }],
  ['{ split: 4x25G, speed: 25000 }', { split: 4, speed: 25000 }],
  ['description:', { description: '' }],
  ['description: "null"', { description: 'null' }],
  ['description: >\n      two\n      lines', { description: 'two lines' }],
  ['module:', {}],
])('reads %s', (line, expected) => {
  expect(portsOf(onePort(line)).swp1).toEqual(expected);
});

test.each(['1.10', '010', '1e3', '0x8001c97a', 'no'])(
  'keeps %s as typed in a name, version or description',
  (typed) => {
    const desired = load(
      `ports: { ${typed}: { description: ${typed}, module: { firmware: { version: ${typed} } } } }\n` +
        `devices: { pci/*: { firmware: { version: ${typed} }, params: { some_name: ${typed} } } }`,
    );
    expect(withoutPlaces([desired.ports[0].key, desired.ports[0].settings, desired.devices[0].settings])).toEqual([
      typed,
      { description: typed, module: { firmware: [{ version: typed }] } },
      { firmware: [{ version: typed }], params: { some_name: typed } },
    ]);
  },
);

test.each([
  ['speed: 100', 'write 100M or 100G'],
  ['speed: 2.5', 'write 2.5G'],
  ['speed: 2,5G', 'a speed such as 25G'],
  ['split: 4x25', 'write 25M or 25G'],
  ['split: 40G/4', '"40G/4" gangs several cages'],
  ['split: 2x25G(2)+1x50G(2)', 'is an uneven split'],
  ['split: 0', 'a count from 1'],
  ['split: off', 'a count from 1'],
  ['mtu: 9.000', 'a whole number from 68 to 65535; found "9.000"'],
  ['mtu: 90000', 'from 68 to 65535'],
  ['mtu:', 'found no value'],
  ['mtu: [9000]', 'found a list'],
  ['mtu:9000', 'with a colon and a space'],
  ['fec: on', 'expected auto, off, rs, baser or llrs'],
  ['admin: dwon', 'Did you mean "down"?'],
  ['advertise: []', 'an empty list'],
  ['advertise: 0x0', 'advertises nothing'],
  ['wol: magic', "ethtool's letters"],
  [`description: ${'é'.repeat(128)}`, 'at most 255 bytes; found 256'],
  ['description: !vault abc', 'the YAML tag "!vault"'],
  ['mut: 9000', 'Did you mean "mtu"?'],
  ['link-speed: 25000', 'Did you mean "speed"?'],
  ['auto-negotiation: on', 'Did you mean "autoneg"?'],
  ['breakout: 4x', 'Did you mean "split"?'],
  ['admin_status: up', 'Did you mean "admin"?'],
  ['rings: { size: 1 }', 'rings: unknown key "size"; expected rx, '],
  ['constructor: 1', 'unknown key "constructor"'],
  ['profile: nope', 'there is no profile "nope"'],
  ['{ speed: auto, autoneg: off }', '"speed: auto" contradicts "autoneg: off"'],
  ['{ advertise: [25G], autoneg: off }', '"advertise" contradicts "autoneg: off"'],
  ['{ advertise: [25G], speed: 10G }', '"advertise" contradicts "speed: 10G"'],
  ['{ split: 4x25G, speed: 10G }', '"speed" contradicts what "split" says'],
  ['{ split: 4, absent: true }', '"absent: true" contradicts "split: 4"'],
  ['module: { firmware: { file: a.bin } }', '"version" is missing'],
  ['module: { firmware: { version: 1, file: a/../../b } }', 'holds ".."'],
  ['module: { firmware: { version: 1, file: /tmp/a } }', 'is an absolute path'],
  ['module: { firmware: { version: 1, file: a, sha256: 9f2c } }', '64 hex digits'],
  [`module: { firmware: { version: 1, sha256: ${'a'.repeat(64)} } }`, 'needs a "file"'],
])('refuses %s', (line, message) => {
  const problems = problemsOf(onePort(line));
  expect(problems).toEqual([expect.stringContaining(message)]);
  expect(problems[0]).toMatch(/^a\.yaml:3: /);
});
