import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { commonExample, fitsGlob } from '../../../src/base/glob.js';
import { forHost } from '../../../src/config/load.js';
import { load, onePort, problemsOf, withoutPlaces } from './helpers.js';

const documents = (...texts: string[]) => texts.join('\n---\n');
const on = (hosts: string, mtu: number) => `hosts: ${hosts}\nports: {swp1: {mtu: ${mtu}}}`;

describe('hosts', () => {
  test.each([
    ['[leaf*, spine1]', 'leaf12', true],
    ['[leaf*, spine1]', 'Spine1.dc1.example.org', true],
    ['[leaf*, spine1]', 'spine12', false],
    ['"*.dc1.example.org"', 'leaf1.dc1.example.org', true],
    ['"*.dc1.example.org"', 'leaf1', false],
    ['leaf?', 'leaf10', false],
    ['"leaf[1-3,7]"', 'leaf7', true],
    ['"leaf[01-12]"', 'leaf09', true],
    ['rack1-2', 'rack1', false],
    ['rack1-2', 'rack1-2', true],
  ])('%s on %s counts: %s', (hosts, host, counts) => {
    expect(forHost(load(on(hosts, 9000)), host).ports).toHaveLength(counts ? 1 : 0);
  });

  test('a later file redefines a profile for its hosts alone', () => {
    const desired = load(
      'profiles: {uplink: {speed: 100G, mtu: 9216}}\nports: {swp1: {profile: uplink}}',
      'hosts: leaf2\nprofiles: {uplink: {speed: 40G}}',
    );
    expect(forHost(desired, 'leaf1').ports[0].settings).toEqual({ speed: 100_000, mtu: 9216 });
    expect(forHost(desired, 'leaf2').ports[0].settings).toEqual({ speed: 40_000, mtu: 9216 });
  });

  test.each([
    ['leaf*', 'spine*', false],
    ['leaf1', 'leaf2', false],
    ['"*-a"', '"*-b"', false],
    ['leaf*', 'leaf1', true],
    ['leaf*', '"*-dc1"', true],
    ['leaf1', '"*.dc1.example.org"', true],
    ['leaf?', 'leaf??', false],
  ])('validate finds a clash between %s and %s: %s', (a, b, clashes) => {
    const problems = problemsOf(documents(on(a, 9000), on(b, 1500)));
    expect(problems).toEqual(clashes ? [expect.stringMatching(/a.yaml:2.*a.yaml:5.*disagree on mtu/)] : []);
  });

  test('validate checks the documents of every host', () => {
    expect(problemsOf(on('leaf1', 9000), on('spine*', 9))).toEqual([expect.stringMatching(/^b.yaml:2: .*mtu/)]);
  });

  test('a profile is missing only where a host could need it', () => {
    const user = 'hosts: leaf*\nports: {swp1: {profile: uplink}}';
    const definition = (hosts: string) => `hosts: ${hosts}\nprofiles: {uplink: {mtu: 9000}}`;
    expect(problemsOf(user, documents(definition('leaf1'), definition('leaf2')))).toEqual([]);
    expect(problemsOf(user, definition('spine*'))).toEqual([
      expect.stringContaining('no profile "uplink" on this host'),
    ]);
    expect(problemsOf(user, definition('leaf1'), on('leaf2', 9000))).toHaveLength(1);
  });

  test.each(['hosts:', 'hosts: []', 'hosts: leaf1 leaf2', 'hosts: leaf1,leaf2', 'host: leaf1', 'hsots: leaf1'])(
    'a document with "%s" counts nowhere, and stops the load',
    (line) => expect(() => load(`${line}\nports: {swp1: {mtu: 9000}}`)).toThrow(/a.yaml:1: /),
  );

  test.each(['host', 'hosts', 'hostports'])('a map of settings that an alias uses may still be called %s', (key) => {
    const desired = load(`${key}: &shared {mtu: 9000}\nports: {swp1: *shared}`);
    expect([desired.problems, desired.ports[0].settings]).toEqual([[], { mtu: 9000 }]);
  });

  test('too many globs are refused', () => {
    expect(problemsOf(on('"leaf[1-300]*"', 9000))).toEqual([expect.stringContaining('limit of 256 different globs')]);
  });
});

describe('profiles and unset', () => {
  const PROFILES =
    'profiles: {a: {mtu: 9000, rings: {rx: 512, tx: max}}, b: {mtu: 9100, admin: up}, c: {unset: rings.tx}}\n';

  test.each([
    ['profile: [a, b]', { mtu: 9100, admin: 'up', rings: { rx: 512, tx: 'max' } }],
    ['profile: [b, a]', { mtu: 9000, admin: 'up', rings: { rx: 512, tx: 'max' } }],
    ['profile: [a, c]', { mtu: 9000, rings: { rx: 512 } }],
    ['profile: [a, b], unset: [rings, MTU]', { admin: 'up' }],
    ['profile: a, unset: rings, rings: {rx: 64}', { mtu: 9000, rings: { rx: 64 } }],
  ])('%s', (keys, settings) => {
    expect(withoutPlaces(load(`${PROFILES}ports: {swp1: {${keys}}}`).ports[0].settings)).toEqual(settings);
  });
});

test.each([
  ['unset: [mut]', /a.yaml:3: .*"mut" is no key. Did you mean "mtu"/],
  ['unset: rings.foo', /a.yaml:3: .*"rings.foo" is no key/],
  ['unset: mtu.rx', /can only be unset as a whole/],
  ['match: {drivr: ice}', /a.yaml:3: .*"drivr".*"driver"/],
  ['match: {mac: "b8:59:9f:01:02"}', /a.yaml:3: .*expected a MAC address/],
  ['match: {mac: "b8:59:9g:01:02:03"}', /a.yaml:3: .*expected a MAC address/],
  ['match: {}', /a.yaml:3: .*expected driver, bus, mac or name/],
  ['mtu: max', /a.yaml:3: .*mtu/],
])('%s is refused', (line, message) => {
  expect(problemsOf(onePort(line))).toEqual([expect.stringMatching(message)]);
});

describe('globs', () => {
  const text = (letters: string) => fc.string({ unit: fc.constantFrom(...letters), maxLength: 7 });
  const asRegExp = (glob: string) => new RegExp(`^${glob.replaceAll('?', '.').replaceAll('*', '.*')}$`);

  test('fit what the same regular expression does', () => {
    const property = fc.property(
      text('ab*?'),
      text('ab'),
      (glob, name) => fitsGlob(glob, name) === asRegExp(glob).test(name),
    );
    fc.assert(property, { seed: 1, numRuns: 2000 });
  });

  test('have a common example whenever some name fits both', () => {
    const property = fc.property(text('ab*?'), text('ab*?'), text('ab'), (a, b, name) => {
      const example = commonExample(a, b);
      if (example === undefined) return !(fitsGlob(a, name) && fitsGlob(b, name));
      return fitsGlob(a, example) && fitsGlob(b, example);
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  test('take a number of steps that is linear in their length', () => {
    let steps = 0;
    const glob = Array.from({ length: 1000 }, (_, index) =>
      index % 2 ? '*' : (letter) => ++steps > 0 && letter === 'a',
    );
    expect(fitsGlob([...glob, 'b'], 'a'.repeat(255))).toBe(false);
    expect(steps).toBeLessThanOrEqual(1000);
  });
});
