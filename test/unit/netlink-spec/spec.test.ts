import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readEvent } from '../../../src/netlink-spec/events.js';
import { parseRequest } from '../../../src/netlink-spec/json.js';
import { readBody } from '../../../src/netlink-spec/layout.js';
import { prepare } from '../../../src/netlink-spec/request.js';
import { findRequest, loadSpec, parseSpec } from '../../../src/netlink-spec/spec.js';
import { runCli } from '../../support/index.js';

const SAMPLE = readFileSync(new URL('sample.yaml', import.meta.url), 'utf8');
const spec = parseSpec('sample.yaml', SAMPLE);

const unspaced = (hex: string) => hex.replaceAll(' ', '');
const message = (hex: string, command = 1) => ({
  type: 30,
  flags: 0,
  sequence: 0,
  payload: Buffer.concat([Buffer.of(command, 1, 0, 0), Buffer.from(unspaced(hex), 'hex')]),
});
const read = (hex: string, name = 'get') => readBody(findRequest(spec, name), message(hex));
function write(values: Record<string, unknown>, name = 'get'): string {
  const { fixedHeader, attributes } = prepare(spec, name, { values }).body;
  return Buffer.from([fixedHeader, attributes].flat()).toString('hex');
}

describe('values, on a little-endian host', () => {
  test.each<[string, Record<string, unknown>, string]>([
    ['integers, text and flags', { id: 258, name: 'ab', on: true }, '08000100 02010000 07000200 61620000 04000400'],
    ['the largest u64', { big: 2n ** 64n - 1n }, '0c000500 ffffffffffffffff'],
    ['the smallest s64', { offset: -(2n ** 63n) }, '0c000600 0000000000000080'],
    ['narrow uint and sint', { count: 5, delta: -2 }, '08000700 05000000 08000800 feffffff'],
    ['a wide uint', { count: 2 ** 32 }, '0c000700 0000000001000000'],
    ['a wide sint', { delta: 2 ** 31 }, '0c000800 0000008000000000'],
    ['byte order', { port: 0x1234 }, '06000900 12340000'],
    ['an enum after a jump', { colour: 'black' }, '05000a00 08000000'],
    ['an enum value with no name', { colour: 3 }, '05000a00 03000000'],
    ['an enum as flags', { colours: ['red', 4, 'blue'] }, '08000b00 92000000'],
    ['flags past bit 31', { perks: ['cheap', 'rare'] }, '0c000c00 0200000000010000'],
    ['a bitfield', { change: { value: ['fast'], selector: ['fast', 'cheap'] } }, '0c000d00 01000000 03000000'],
    [
      'a struct',
      { peer: { mac: '02:00:00:00:00:0a', port: 80, colour: 'green', label: 'abc' } },
      '14000e00 02000000000a 0050 000000 02 61626300',
    ],
    ['a packed array', { queues: [1, 2, 3] }, '0a000f00 010002000300 0000'],
    ['a repeated attribute', { tag: [1, 2] }, '05001000 01000000 05001000 02000000'],
    ['a repeated attribute that comes once', { tag: [1] }, '05001000 01000000'],
    ['a repeat that the spec does not mark', { id: [1, 2] }, '08000100 01000000 08000100 02000000'],
    ['a set that holds itself', { child: { child: { on: true } } }, '0c001180 08001180 04000400'],
    ['a subset', { brief: { port: 1, id: [2], on: true } }, '18001280 06000900 00010000 08000100 02000000 04000400'],
    ['an indexed array of nests', { rows: [{ on: true }, {}] }, '10001380 08000180 04000400 04000280'],
    ['an indexed array of integers', { levels: [9] }, '0c002580 05000100 09000000'],
    ['nest-type-value', { grid: { 0: { 7: { on: true } } } }, '10001480 0c000080 08000780 04000400'],
    ['type-value on an integer', { stat: { 3: 9 } }, '10001580 0c000300 0900000000000000'],
    ['IPv4', { v4: '192.0.2.1' }, '08002000 c0000201'],
    ['IPv6', { v6: '2001:db8::a:1' }, '14002100 20010db8 00000000 00000000 000a0001'],
    ['a UUID', { uuid: '00112233-4455-6677-8899-aabbccddeeff' }, '14002200 00112233445566778899aabbccddeeff'],
    ['a hint that does not fit', { v6: 'c0000201' }, '08002100 c0000201'],
    ['hex', { blob: '00ff', mask: '0x1f' }, '06002300 00ff0000 08002400 1f000000'],
    ['attributes that the spec lacks', { 'unknown-99': ['ab', ''] }, '05006300 ab000000 04006300'],
    ['a payload of another width', { 'unknown-1': '0100' }, '06000100 01000000'],
    ['a flag with a payload', { 'unknown-4': '01' }, '05000400 01000000'],
    [
      'a nest whose order counts',
      { child: [{ id: 1 }, { on: true }, { id: 2 }] },
      '18001180 08000100 01000000 04000400 08000100 02000000',
    ],
  ])('%s', (_, values, hex) => {
    expect(write(values)).toBe(unspaced(hex));
    expect(read(hex)).toEqual(values);
  });

  test('a fixed header is padded, and its members stand beside the attributes', () => {
    expect(write({ on: true, unit: 7 }, 'list')).toBe('0700000004000400');
    expect(read('07000000 04000400', 'list')).toEqual({ unit: 7, on: true });
  });

  test('other spellings', () => {
    expect(write({ id: '0x10', on: false, tag: 1, colour: 2 })).toBe(write({ id: 16, tag: [1], colour: 'green' }));
    expect(write({ perks: 3, colours: 'red' })).toBe(write({ perks: ['fast', 'cheap'], colours: ['red'] }));
    expect(write({ 'unknown-84': { 'unknown-85': '' } })).toBe('0800548004005500');
  });

  test('padding is passed over, and a broken nest is raw', () => {
    expect(read('04000300 08001100 ffff0100')).toEqual({ 'unknown-17': 'ffff0100' });
  });

  test('any 64-bit literal in a request stays exact', () => {
    const staysExact = (big: bigint, offset: bigint) => {
      const name = `"${big}\\`;
      const back = read(write(parseRequest(`{"name":${JSON.stringify(name)},"big":${big},"offset":${offset}}`)));
      expect([back.name, `${back.big}`, `${back.offset}`]).toEqual([name, `${big}`, `${offset}`]);
    };
    const signed = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
    fc.assert(fc.property(fc.bigInt(0n, 2n ** 64n - 1n), signed, staysExact), { seed: 1 });
  });

  test('any IPv6 address reads back as the same bytes', () => {
    const groups = fc.array(fc.constantFrom('0000', '0000', '00a0', 'ffff'), { minLength: 8, maxLength: 8 });
    const readsBack = (parts: string[]) => write(read(`14002100${parts.join('')}`)) === `14002100${parts.join('')}`;
    fc.assert(fc.property(groups, readsBack), { seed: 1 });
  });

  test.each([
    ['{"id":', 'the request is not valid JSON'],
    ['[1]', 'expected a JSON object; found a list'],
    ['{"nmae":"a"}', 'unknown attribute "nmae"; did you mean name?'],
    ['{"__proto__":1}', 'unknown attribute "__proto__"'],
    ['{"child":{"id":-1}}', 'sample get: child: id: expected a whole number from 0 to 4294967295; found -1'],
    ['{"big":18446744073709551616}', 'big: expected a whole number from 0 to 18446744073709551615'],
    ['{"big":1e19}', 'big: expected a whole number'],
    ['{"big":true}', 'big: expected a whole number'],
    ['{"id":null}', 'id: expected a whole number'],
    ['{"on":"no"}', 'on: expected true or false; found "no"'],
    ['{"name":5}', 'name: expected text'],
    ['{"colour":"pink"}', 'colour: unknown value "pink"; expected red, green, blue or black'],
    ['{"colours":[32]}', 'colours: expected the name of a flag, or a bit from 0 to 31'],
    ['{"blob":"abc"}', 'blob: expected hex'],
    ['{"v4":"192.0.2"}', 'v4: expected an address'],
    ['{"peer":{"prot":1}}', 'peer: unknown member "prot"; did you mean port?'],
    ['{"peer":{"label":"abcde"}}', 'peer: label: expected at most 4 bytes'],
    ['{"queues":1}', 'queues: expected a list'],
    ['{"child":1}', 'child: expected an object'],
    ['{"grid":{"x":{}}}', 'grid: expected a key from 0 to 16383'],
    ['{"unknown-16384":""}', 'unknown attribute'],
  ])('refuses %s', (json, words) => {
    expect(() => write(parseRequest(json))).toThrow(words);
  });
});

describe('operations', () => {
  const numbers = (text: string) =>
    parseSpec('s.yaml', text).operations.map(({ requests, replyCommand }) => [
      requests.do,
      requests.dump,
      replyCommand,
    ]);
  const none = undefined;

  test.each(['genetlink', 'genetlink-c', 'genetlink-legacy'])('unified numbering in %s', (protocol) => {
    expect(numbers(SAMPLE.replace('genetlink-legacy', protocol))).toEqual([
      [1, 1, 1],
      [none, none, 2],
      [10, none, 10],
      [none, 11, 11],
    ]);
  });

  test('directional numbering counts requests and replies apart', () => {
    const text = `
      name: s
      attribute-sets: []
      operations:
        enum-model: directional
        list:
          - { name: a-get, do: { reply: {} }, dump: { reply: {} } }
          - { name: a-set, do: { request: {} } }
          - { name: a-ntf, notify: a-get }
          - { name: b-get, do: { reply: {} } }
          - { name: c-get, dump: { request: { value: 20 }, reply: { value: 30 } } }
          - { name: c-ntf, event: {} }
          - { name: d-get, do: { reply: {} } }`;
    expect(numbers(text)).toEqual([
      [1, 1, 1],
      [2, none, none],
      [none, none, 2],
      [3, none, 3],
      [none, 20, 30],
      [none, none, 31],
      [21, none, 32],
    ]);
  });

  test('a request is a dump when asked, without attributes, or where there is no do', () => {
    expect(prepare(spec, 'get', { values: {} }).mode).toBe('do');
    expect(prepare(spec, 'get', { values: {}, dump: true }).mode).toBe('dump');
    expect(prepare(spec, 'get', {}).mode).toBe('dump');
    expect(prepare(spec, 'list', { values: {} }).mode).toBe('dump');
    expect(prepare(spec, 'set', {}).mode).toBe('do');
    expect(() => prepare(spec, 'set', { dump: true })).toThrow('sample set has no dump');
    expect(() => prepare(spec, 'changed', {})).toThrow('use --subscribe');
    expect(() => prepare(spec, 'lsit', {})).toThrow('did you mean list?');
  });

  test('an event has its name, and one that the spec lacks has the attributes that all requests share', () => {
    expect(readEvent(spec, message('04000400', 2))).toEqual({ command: 2, name: 'changed', attributes: { on: true } });
    expect(readEvent(spec, message('04000400', 99))).toEqual({ command: 99, attributes: { on: true } });
    const mixed = parseSpec('s.yaml', SAMPLE.replace('10, attribute-set: main', '10, attribute-set: brief'));
    expect(readEvent(mixed, message('04000400', 99)).attributes).toEqual({ 'unknown-4': '' });
  });
});

describe('a faulty spec', () => {
  test.each([
    ['protocol: genetlink-legacy', 'protocol: netlink-raw', 'protocol: netlink-raw is not generic netlink'],
    ['protocol: genetlink-legacy', 'protocol: other', 'protocol: expected genetlink, genetlink-c or genetlink-legacy'],
    ['name: id, type: u32', 'name: id, type: u33', 'attribute-sets[0].attributes[0].type: expected u8, u16'],
    ['name: id, type: u32', 'name: id', 'attribute-sets[0].attributes[0]: id has no type'],
    ['name: id, type: u32', 'type: u32', 'attributes[0].name: missing; expected text'],
    ['name: id, type: u32', 'name: id, name: id', 'not valid YAML'],
    ['name: big', 'name: id', 'id is defined twice'],
    ['value: 32', 'value: 20000', 'expected 0 to 16383'],
    ['type: u64, enum: perks', 'type: u64, enum: perk', 'unknown enum "perk"; did you mean perks?'],
    ['struct: peer', 'struct: colour', 'unknown struct "colour"; expected head or peer'],
    ['nested-attributes: brief', 'nested-attributes: gone', 'unknown attribute set "gone"'],
    ['subset-of: main', 'subset-of: brief', 'brief is a subset of itself'],
    ['[{ name: port }', '[{ name: lost }', 'main has no attribute lost'],
    ['len: 6, display-hint: mac', 'struct: peer', 'the struct peer holds itself'],
    ['len: 6, ', '', 'a binary member needs a len'],
    ['len: label-size - 1', 'len: SIZE', 'unknown const "SIZE"'],
    ['sub-type: u16', 'sub-type: string', 'expected a type of fixed size'],
    [', sub-type: u8', '', 'an indexed-array needs a sub-type'],
    ['type-value: [x, y], ', '', 'a nest-type-value needs a type-value'],
    ['notify: get', 'notify: gone', 'operations.list[1].notify: unknown operation "gone"'],
    ['value: 10', 'value: 256', 'expected a command from 0 to 255'],
    ['fixed-header: head', 'fixed-header: tail', 'unknown struct "tail"'],
  ])('with "%s" turned into "%s" is refused at that line', (good, bad, words) => {
    const line = SAMPLE.slice(0, SAMPLE.indexOf(good)).split('\n').length;
    const load = () => parseSpec('s.yaml', SAMPLE.replace(good, bad));
    expect(load).toThrow(`s.yaml:${line}: `);
    expect(load).toThrow(words);
  });

  test('that is no spec at all', () => {
    expect(() => parseSpec('s.yaml', '')).toThrow('s.yaml:1: not a netlink spec: expected a map');
    expect(() => parseSpec('s.yaml', 'name: *gone')).toThrow(/^s\.yaml.*not valid YAML/);
    expect(() => loadSpec('/nonexistent.yaml')).toThrow('/nonexistent.yaml: cannot read the spec (ENOENT)');
  });
});

test('the command is refused in a simulation', async () => {
  const { code, json } = await runCli(['netlink', '--simulate', 'leaf100', '--json', '--spec', 's.yaml', 'get']);
  expect(code).toBe(1);
  expect(json).toMatchObject({ outcome: 'refused', problems: [{ message: expect.stringContaining('--simulate') }] });
});
