import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../../src/reconcilers/config.js';
import { load, onePort, portsOf, problemsOf, thrownBy } from './helpers.js';

const CLEAN = 'ports:\n  swp1:\n    mtu: 9000\n    description: café – 5 €\n  swp2:\n    mtu: 9000\n  swp3: {}\n';
const EXPECTED = { swp1: { mtu: 9000, description: 'café – 5 €' }, swp2: { mtu: 9000 }, swp3: {} };
const SWP1 = 'swp1: { mtu: 9000, description: café – 5 € }';

test.each<[string, string | Buffer]>([
  ['UTF-8', Buffer.from(CLEAN)],
  ['a byte-order mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['UTF-16LE', Buffer.from(`\ufeff${CLEAN}`, 'utf16le')],
  ['UTF-16BE', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
  ['UTF-16 with no mark', Buffer.from(CLEAN, 'utf16le')],
  ['Windows-1252', Buffer.from(CLEAN.replace('–', '\x96').replace('€', '\x80'), 'latin1')],
  [
    'UTF-8 with a comment in another code page',
    Buffer.concat([Buffer.from('# \xcf\xee\xf0\xf2\n', 'latin1'), Buffer.from(CLEAN)]),
  ],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['no last newline', CLEAN.trimEnd()],
  ['document markers', `---\n${CLEAN}...\n---\n`],
  ['several documents', `version: 1\nports:\n  ${SWP1}\n---\nversion: 1\nports:\n  swp2: { mtu: 9000 }\n  swp3:\n`],
  [
    'anchors and merge keys',
    'ports:\n  swp2: &j { mtu: 9000 }\n  swp1: { description: café – 5 €, <<: *j }\n  swp3:\n',
  ],
  [
    'a key that holds an anchor',
    `base: &b { mtu: 1500 }\nports:\n  ${SWP1}\n  swp2: { <<: [*b], MTU: 9000 }\n  swp3:\n`,
  ],
  ['JSON', JSON.stringify({ $schema: 'x', ports: EXPECTED })],
  ['JSON indented with tabs', JSON.stringify({ ports: { ...EXPECTED, swp3: null } }, null, '\t')],
  ['empty sections', `profiles:\n${CLEAN.replace(' {}', '')}devices:\n`],
])('reads %s', (_, content) => {
  expect(portsOf(content)).toEqual(EXPECTED);
});

test.each<[string, string | Buffer, number, string]>([
  ['a tab indent', 'ports:\n  swp1:\n\tmtu: 9000\n', 3, 'indented with a tab'],
  ['curly quotes', onePort('description: “uplink”'), 3, 'curly quote'],
  ['a non-breaking indent', 'ports:\n  swp1:\n\u00a0\u00a0\u00a0\u00a0mtu: 9000\n', 3, 'non-breaking'],
  ['a non-breaking space after a colon', onePort('mtu:\u00a09000'), 3, 'non-breaking'],
  ['a non-breaking space after a name', 'ports:\n  swp1\u00a0: {}\n', 2, 'non-breaking'],
  ['a conflict marker', 'ports:\n<<<<<<< HEAD\n  swp1: {}\n=======\n>>>>>>> main\n', 2, 'Git conflict marker'],
  ['a Jinja value', onePort('mtu: {{ mtu }}'), 3, 'template'],
  ['a quoted Jinja value', onePort('description: "{{ peer }}"'), 3, 'template'],
  ['a Jinja block', 'ports:\n{% for p in ports %}\n  swp1: {}\n{% endfor %}\n', 2, 'template'],
  ['a shell variable', onePort('description: ${PEER}'), 3, 'template'],
  ['a Markdown fence', '```yaml\nports:\n```\n', 1, 'code fence'],
  ['a repeated setting', onePort('mtu: 9000\n    mtu: 1500'), 4, '"mtu" is repeated; it is also on line 3'],
  ['a repeat in another spelling', onePort('rings: { rx-mini: 1,\n      rx_mini: 2 }'), 4, 'is repeated'],
  ['a repeated port', 'ports:\n  swp1: {}\n  swp1: {}\n', 3, '"swp1" is repeated'],
  ['a repeated section', 'ports:\nports:\n', 2, '"ports" is repeated'],
  ['a setting outside its port', 'ports:\n  swp1:\n  mtu: 9000\n', 3, 'indent it under a port'],
  ['a port outside its section', 'ports:\nswp1: { mtu: 9000 }\n', 2, 'belongs under "ports:"'],
  ['a misspelled section with anchors', 'prots:\n  swp1: &a { mtu: 9000 }\n  swp2: *a\n', 1, 'Did you mean "ports"?'],
  ['a list of ports', 'ports:\n  - swp1\n', 2, 'found a list'],
  ['an unquoted glob', 'devices:\n  *nic : {}\n', 2, 'quote text that starts with "*"'],
  ['a handle with no bus', 'devices:\n  0000:03:00.0: {}\n', 2, '"pci/0000:03:00.0"'],
  ['another code page', Buffer.from(onePort('description: \xcf\xee\xf0\xf2'), 'latin1'), 3, 'save the file as UTF-8'],
  ['a binary file', Buffer.from('\x7fELF\x02\x01'), 1, 'control character'],
  ['only comments', '# nothing\n---\n', 1, 'the file is empty'],
])('names the cause and line of %s', (_, content, line, cause) => {
  const [first] = problemsOf(content);
  expect(first).toContain(`a.yaml:${line}: `);
  expect(first).toContain(cause);
});

describe('what a fault stops', () => {
  test('a bad key fails only its entry, which keeps its sound keys and their lines', () => {
    const { ports, problems } = load(
      'ports:\n  swp1:\n    speed: fast\n    rings:\n      rx: 64\n      tx: x\n  swp2: {}\nextra: 1\n',
    );
    expect(ports[0].settings).toEqual({ rings: { rx: 64 } });
    expect(ports[0].places['rings.rx']).toEqual({ file: 'a.yaml', line: 5 });
    expect(
      [ports[0].problems, ports[1].problems, problems].map((each) => each.map(({ place }) => place?.line)),
    ).toEqual([[3, 6], [], [8]]);
  });

  test("a bad profile is its users' problem, or the file's when it has none", () => {
    const { ports, problems } = load(
      'profiles:\n  used: { mtu: x }\n  spare: { mtu: y }\nports:\n  swp1: { profile: used }\n',
    );
    expect([ports[0].problems, problems]).toMatchObject([[{ place: { line: 2 } }], [{ place: { line: 3 } }]]);
  });

  test('one bad firmware entry drops the list, so that no other is matched in its place', () => {
    const [device] = load(
      'devices:\n  pci/*:\n    firmware:\n      - { mach: { driver: ice }, version: 1 }\n      - { version: 2 }\n',
    ).devices;
    expect(device).toMatchObject({ problems: [{ code: 'UNKNOWN_KEY', place: { line: 4 } }] });
    expect(device.settings).toEqual({});
  });

  test('files that cannot be used are all reported at once', () => {
    expect(thrownBy(() => load('ports: [', CLEAN, 'version: 2')).map(({ code, place }) => [code, place?.file])).toEqual(
      [
        ['SYNTAX', 'a.yaml'],
        ['VERSION', 'c.yaml'],
      ],
    );
  });
});

const aliasBomb = Array.from(
  { length: 12 },
  (_, level) => `x-${level}: &a${level} [${Array(9).fill(level ? `*a${level - 1}` : 'x')}]`,
);

test.each([
  ['size', `# ${'x'.repeat(1024 * 1024)}`],
  ['flow nesting', `ports: ${'['.repeat(100_000)}`],
  ['block nesting', `${'- '.repeat(100_000)}x`],
  ['aliases', aliasBomb.join('\n')],
  ['keys for one port', '---\nports: { swp1: }\n'.repeat(257)],
  ['device entries', '---\ndevices: { pci/*: }\n'.repeat(1025)],
  ['a range', 'ports: { swp1-4000000000: {} }'],
  ['a product of spans', 'ports: { l1-4000p1-4000s0-4000: {} }'],
  ['all ranges together', `ports:\n${Array.from({ length: 17 }, (_, card) => `  l${card}p1-4096:\n`).join('')}`],
])('refuses a file past the limit on %s', (_, content) => {
  expect(thrownBy(() => load(content))).toMatchObject([{ code: 'LIMIT', place: { file: 'a.yaml' } }]);
});

describe('paths', () => {
  function folderWith(files: Record<string, string>): string {
    const folder = mkdtempSync(join(tmpdir(), 'portstate-config-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    return folder;
  }

  test('a folder gives its YAML files in name order, and "-" is standard input', async () => {
    const folder = folderWith({
      '20.yml': 'ports: { b: }',
      '10.yaml': 'ports: { a: }',
      '30.yaml': '',
      'x.txt': '[',
      '.#10.yaml': '[',
    });
    mkdirSync(join(folder, 'old.yaml'));
    const desired = await loadConfig([folder, '-'], { stdin: async () => Buffer.from('ports: { c: }') });
    expect(desired.files).toEqual([...['10.yaml', '20.yml', '30.yaml'].map((name) => join(folder, name)), '<stdin>']);
    expect(desired.ports.map(({ key, layer }) => `${key}${layer}`)).toEqual(['a0', 'b1', 'c3']);
  });

  test.each([
    ['', 'EMPTY', 'is empty'],
    ['missing.yaml', 'UNREADABLE', 'no such file'],
  ])('refuses an empty folder or a missing file (%s)', async (name, code, words) => {
    await expect(loadConfig([join(folderWith({}), name)])).rejects.toMatchObject({
      problems: [{ code, message: expect.stringContaining(words) }],
    });
  });

  test('an endless file is refused without being read', async () => {
    await expect(loadConfig(['/dev/zero'])).rejects.toMatchObject({ problems: [{ code: 'LIMIT' }] });
  });

  test('the digest follows the contents and their order', () => {
    const digests = [load('ports:', 'devices:'), load('devices:', 'ports:'), load('ports:', 'devices:')].map(
      ({ digest }) => digest,
    );
    expect(digests[0]).not.toBe(digests[1]);
    expect(digests[0]).toBe(digests[2]);
  });
});

test('any bytes give a config or located problems that are safe to print', () => {
  const words =
    'ports profiles devices swp1 swp1-4 swp1s0 split module firmware version rings advertise profile 4x25G 1 __proto__ << &a *a !!set "\\e"';
  const token = fc.constantFrom(
    ...words.split(' '),
    ...':,[]{}"?|#%',
    ': ',
    ': ',
    '- ',
    ' ',
    '\n',
    '\n  ',
    '\n    ',
    '\n---\n',
  );
  const soup = fc.array(token, { maxLength: 40, size: 'max' }).map((tokens) => tokens.join(''));
  const spliced = fc
    .tuple(fc.nat(CLEAN.length), fc.array(token, { maxLength: 4 }))
    .map(([at, tokens]) => CLEAN.slice(0, at) + tokens.join('') + CLEAN.slice(at));
  fc.assert(
    fc.property(fc.oneof(fc.uint8Array(), fc.string({ unit: 'binary' }), soup, spliced), (content) => {
      for (const problem of problemsOf(content)) expect(problem).toMatch(/^a\.yaml:[1-9]\d*: \P{Cc}+$/u);
    }),
    { seed: 7, numRuns: 3000 },
  );
});
