import { readdirSync, readFileSync } from 'node:fs';
import { Ajv } from 'ajv';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import type { PrintableConfig } from '../../../src/config/print/print.js';
import { configJsonSchema, configObject, printConfig } from '../../../src/reconcilers/config.js';
import { load, onePort, portsOf, problemsOf, withoutPlaces } from './helpers.js';

const fitsSchema = new Ajv({ allowUnionTypes: true }).compile(configJsonSchema());

test('folds equal ports into ranges, and shared settings into a profile', () => {
  const fabric = { speed: 100000, autoneg: true, mtu: 9216, admin: 'up', fec: 'off' } as const;
  const ports = [
    ...[10, 9, 2].map((cage) => ({ name: `swp${cage}`, settings: { mtu: 9000 } })),
    ...[3, 4].map((cage) => ({ name: `swp${cage}`, settings: { ...fabric, description: `spine ${cage}` } })),
    { name: 'swp1', settings: { mtu: 9000 }, comments: ['dark'] },
  ];
  expect(printConfig({ header: ['A leaf.'], ports })).toBe(`# A leaf.
version: 1

profiles:
  port-100g: { speed: 100G, autoneg: on, fec: off, mtu: 9216, admin: up }

ports:
  # dark
  swp1: { mtu: 9000 }
  swp2,9-10: { mtu: 9000 }
  swp3: { profile: port-100g, description: spine 3 }
  swp4: { profile: port-100g, description: spine 4 }
`);
});

test('does not print a range that is also the name of a port', () => {
  const ports = ['lan1', 'lan2', 'lan1-2'].map((name) => ({
    name,
    settings: { mtu: name === 'lan1-2' ? 1500 : 9000 },
  }));
  expect(configObject({ ports }).ports).toEqual({ lan1: { mtu: 9000 }, lan2: { mtu: 9000 }, 'lan1-2': { mtu: 1500 } });
});

describe('what is printed', () => {
  const awkward = fc.constantFrom(
    ...'"\'#:,[]{}\\%$<&*!\n\t\x1b\x7f\x85\u00a0\u2028\ufeff“é ',
    '{{',
    '${',
    'null',
    'off',
    '1.10',
    'a',
  );
  const text = fc.oneof(
    fc.array(awkward, { maxLength: 8 }).map((parts) => parts.join('')),
    fc.string({ unit: 'binary' }).map((each) => each.replaceAll('\0', '')),
  );
  const word = text.filter((each) => each.trim() !== '' && each !== '<<');
  const optional = <T extends Record<string, fc.Arbitrary<unknown>>>(shape: T) =>
    fc.record(shape, { requiredKeys: [] });
  const link = fc.oneof(
    optional({ speed: fc.constantFrom(10, 2500, 25000, 1600000), autoneg: fc.boolean(), lanes: fc.constant(2) }),
    fc.constantFrom(
      { speed: 'auto' },
      { advertise: { bits: [0, 31, 90] } },
      { advertise: { modes: [100, '100000baseLR4_ER4/Full'] } },
    ),
  );
  const rest = optional({
    mtu: fc.constant(9000),
    description: text,
    fec: fc.constantFrom('off', 'rs'),
    wol: fc.constantFrom('', 'ug'),
    eee: fc.constantFrom({ eee: false }, { eee: true, 'tx-timer': 0 }),
    'private-flags': fc.dictionary(word, fc.boolean(), { minKeys: 1, maxKeys: 2 }),
    module: fc.record({
      firmware: fc.array(fc.record({ version: word, match: fc.record({ part: word }) }), {
        minLength: 1,
        maxLength: 2,
      }),
    }),
  });
  const name = fc.oneof(
    fc.nat(6).map((cage) => `swp${cage}`),
    word.filter((each) => !/[-,[\]\u2010-\u2015.]/.test(each)),
  );
  const configs = fc.record({
    header: fc.array(text, { maxLength: 2 }),
    ports: fc.uniqueArray(fc.record({ name, settings: fc.tuple(link, rest).map(([a, b]) => ({ ...a, ...b })) }), {
      selector: (port) => port.name,
    }),
    devices: fc.tuple(
      fc.record({
        handle: fc.constant('pci/0000:03:00.0'),
        settings: fc.record({ params: fc.dictionary(word, text, { minKeys: 1 }) }),
      }),
    ),
  }) as fc.Arbitrary<Required<PrintableConfig>>;

  test('loads back to the same settings, and fits the JSON Schema', () => {
    fc.assert(
      fc.property(configs, (config) => {
        const yaml = printConfig(config);
        expect(portsOf(yaml)).toEqual(Object.fromEntries(config.ports.map((port) => [port.name, port.settings])));
        expect(withoutPlaces(load(yaml).devices[0].settings)).toEqual(config.devices[0].settings);
        expect([fitsSchema(parse(yaml)), fitsSchema(configObject(config))]).toEqual([true, true]);
      }),
      { seed: 7, numRuns: 300 },
    );
  });
});

describe('the JSON Schema', () => {
  test('is current in config/', () => {
    expect(JSON.parse(readFileSync('config/portstate.schema.json', 'utf8'))).toEqual(configJsonSchema());
  });

  test.each(readdirSync('config').filter((name) => name.endsWith('.yaml')))(
    'is named by %s, which is valid',
    (name) => {
      const example = readFileSync(`config/${name}`, 'utf8');
      expect(example).toMatch(/^# yaml-language-server: \$schema=portstate\.schema\.json\n/);
      expect(problemsOf(example)).toEqual([]);
      expect(['1.1', '1.2'].map((version) => fitsSchema(parse(example, { version: version as '1.1' })))).toEqual([
        true,
        true,
      ]);
    },
  );

  test.each([
    'speed: 25 Gbps',
    'fec: false',
    'duplex: Full',
    'mtu: "9000"',
    'private_flags: { a: yes }',
    'split: 4x25G[10G]',
    '',
  ])('accepts %j', (line) => expect(fitsSchema(parse(onePort(line)))).toBe(true));

  test.each([
    'mut: 9000',
    'rings: { size: 1 }',
    'speed: fast',
    'speed: 100',
    'mtu: 1',
    'fec: true',
    'module: { firmware: { file: a } }',
  ])('rejects %j', (line) => expect(fitsSchema(parse(onePort(line)))).toBe(false));
});
