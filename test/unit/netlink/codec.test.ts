import { endianness } from 'node:os';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import {
  attribute,
  attributePath,
  Attributes,
  encode,
  indexedArray,
  nest,
  nestTypeValue,
  repeated,
  type Table,
} from '../../../src/netlink/codec.js';
import * as types from '../../../src/netlink/value-types.js';

const { binary, enumeration, fixed, flag, flags, integer, string, struct, u16, u32, u64, u8, uint } = types;
const SEEDED = { seed: 20_240_611, numRuns: 300 };

/** A type, a value to write with it, and what a full decode must give. */
interface Sample {
  type: types.ValueType;
  value: unknown;
  decoded: unknown;
}

const same = (type: types.ValueType, values: fc.Arbitrary<unknown>): fc.Arbitrary<Sample> =>
  values.map((value) => ({ type, value, decoded: value }));

function whole(bits: number, signed: boolean): fc.Arbitrary<bigint> {
  const min = signed ? -(2n ** BigInt(bits - 1)) : 0n;
  return fc.bigInt({ min, max: min + 2n ** BigInt(bits) - 1n });
}

const sized = fc.oneof(
  ...(['big-endian', 'little-endian'] as const).flatMap((order) => [
    ...(['u8', 'u16', 'u32', 's8', 's16', 's32'] as const).map((kind) =>
      same(integer(kind, order), whole(Number(kind.slice(1)), kind.startsWith('s')).map(Number)),
    ),
    ...(['u64', 's64'] as const).map((kind) => same(types.integer64(kind, order), whole(64, kind === 's64'))),
  ]),
  same(types.bool, fc.boolean()),
  same(enumeration(u16, { low: 1, high: 2 }), fc.constantFrom('low', 'high', 0, 900)),
  same(flags(u32, { a: 0, b: 31 }), fc.subarray(['a', 7, 'b'])),
  same(flags(u64, { a: 0, b: 63 }), fc.subarray(['a', 40, 'b'])),
  same(fixed(string, 16), fc.string({ maxLength: 15 })),
);

const text = fc.string({ unit: 'grapheme' }).filter((value) => !value.includes('\0'));

const scalar = fc.oneof(
  sized,
  same(uint, fc.oneof(whole(32, false), whole(64, false))),
  same(types.variableInteger('sint'), fc.oneof(whole(32, true), whole(64, true))),
  same(flag, fc.constant(true)),
  same(string, text),
  same(types.unterminatedString, text),
  same(
    binary,
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
  ),
  same(types.packedArray(u16), fc.array(fc.nat(0xffff))),
  fc.array(sized).map((members) => {
    const pick = <Key extends keyof Sample>(key: Key) =>
      Object.fromEntries(members.map((one, index) => [`m${index}`, one[key]]));
    return { type: struct(pick('type')), value: pick('value'), decoded: pick('decoded') };
  }),
);

const { message } = fc.letrec<{ sample: Sample; message: Sample }>((tie) => ({
  sample: fc.oneof(
    { maxDepth: 3 },
    { arbitrary: scalar, weight: 4 },
    tie('message'),
    tie('sample').map(({ type, value, decoded }) => ({
      type: indexedArray(type),
      value: [value, value],
      decoded: [decoded, decoded],
    })),
    fc.tuple(tie('sample'), fc.nat(0x3fff)).map(([{ type, value, decoded }, id]) => ({
      type: nestTypeValue(type),
      value: new Map([[id, value]]),
      decoded: { [id]: decoded },
    })),
  ),
  message: fc
    .uniqueArray(fc.record({ id: fc.nat(300), sample: tie('sample'), copies: fc.nat(2) }), {
      selector: ({ id }) => id,
      maxLength: 5,
    })
    .map((fields) => {
      const [table, value, decoded]: [Table, Record<string, unknown>, Record<string, unknown>] = [{}, {}, {}];
      for (const { id, sample, copies } of fields) {
        table[`a${id}`] = (copies ? repeated : attribute)(id, sample.type);
        value[`a${id}`] = copies ? Array(copies).fill(sample.value) : sample.value;
        decoded[`a${id}`] = copies ? Array(copies).fill(sample.decoded) : sample.decoded;
      }
      return { type: nest(table), value, decoded };
    }),
}));

/** Asks for every attribute of every table, at any depth. */
function plain(type: types.ValueType, value: unknown): unknown {
  const { table, element } = type as { table?: Table; element?: types.ValueType };
  if (element && Array.isArray(value)) return value.map((each) => plain(element, each));
  if (element && value instanceof Map)
    return Object.fromEntries([...value].map(([id, each]) => [id, plain(element, each)]));
  if (!table || !(value instanceof Attributes)) return value;
  const present = Object.entries(table).flatMap(([name, { type: inner, repeated: isRepeated }]) => {
    const all = value.all(name).map((each) => plain(inner, each));
    return all.length === 0 ? [] : [[name, isRepeated ? all : plain(inner, value.get(name))]];
  });
  return Object.fromEntries(present);
}

const decode = (type: types.ValueType, bytes: Buffer) => plain(type, type.read(bytes, 0, bytes.length));

describe('for any table', () => {
  test('what is encoded is aligned, and decodes to the same', () => {
    const property = fc.property(message, ({ type, value, decoded }) => {
      const bytes = Buffer.from(type.write(value));
      expect(bytes.length % 4).toBe(0);
      expect(decode(type, bytes)).toEqual(decoded);
    });
    fc.assert(property, SEEDED);
  });

  test('damaged bytes decode, or fail with a RangeError', () => {
    const property = fc.property(message, fc.nat(), fc.nat(255), fc.nat(), ({ type, value }, position, byte, cut) => {
      const bytes = Buffer.from(type.write(value));
      bytes[position % bytes.length] = byte;
      try {
        decode(type, bytes.subarray(0, bytes.length - (cut % 8)));
      } catch (error) {
        expect(error).toBeInstanceOf(RangeError);
      }
    });
    fc.assert(property, SEEDED);
  });
});

describe.runIf(endianness() === 'LE')('on the wire', () => {
  const inner = { index: attribute(1, u32), name: attribute(2, string) };
  const table = {
    header: attribute(1, nest(inner)),
    on: attribute(2, flag),
    port: attribute(3, integer('u16', 'big-endian')),
    count: attribute(4, uint),
    limits: attribute(5, struct({ value: u32, selector: u32 })),
    list: attribute(6, indexedArray(nest(inner))),
  };
  const hex = (spaced: string) => Buffer.from(spaced.replaceAll(' ', ''), 'hex');

  test.each([
    [{ header: { index: 7, name: 'ab' } }, '14000180 08000100 07000000 07000200 61620000'],
    [{ on: true }, '04000200'],
    [{ on: false, port: undefined }, ''],
    [{ port: 0x1234 }, '06000300 12340000'],
    [{ count: 2 ** 32 - 1 }, '08000400 ffffffff'],
    [{ count: 2 ** 32 }, '0c000400 00000000 01000000'],
    [{ limits: { value: 2, selector: 6 } }, '0c000500 02000000 06000000'],
    [{ list: [{}, {}] }, '0c000680 04000180 04000280'],
  ])('%o', (values, bytes) => {
    expect(encode(table, values)).toEqual([...hex(bytes)]);
  });

  test('a nest needs no flag, the last duplicate wins, and the unknown is passed over', () => {
    const attributes = new Attributes(table, hex('14000100 08000100 07000000 08000100 08000000 05006300 ab000000'));
    expect(attributes.get('header')?.get('index')).toBe(8);
    expect(plain(nest(table), attributes)).toEqual({ header: { index: 8 } });
    expect(() => attributes.require('port')).toThrow('lacks the attribute port');
  });

  test('only what is asked for is decoded', () => {
    const attributes = new Attributes(table, hex('05000300 12000000 04000200'));
    expect(attributes.get('on')).toBe(true);
    expect(() => attributes.get('port')).toThrow('a u16 needs 2 bytes; found 1');
  });

  test('a bounded integer is written only within its range, and read anywhere', () => {
    const lanes = types.bounded(u8, 1, 8);
    expect([lanes.write(8), lanes.read(hex('00'), 0, 1)]).toEqual([[8], 0]);
    expect(() => lanes.write(0)).toThrow('expected a whole number from 1 to 8; found 0');
  });

  test('a struct from an older kernel lacks its last members', () => {
    expect(struct({ a: u8, b: u8, c: u16 }).read(hex('010203'), 0, 3)).toEqual({ a: 1, b: 2 });
  });

  test.each([
    [0, undefined, 'on'],
    [4, undefined, 'list'],
    [20, undefined, 'list.2'],
    [24, undefined, 'list.2.name'],
    [28, undefined, 'list.2.name'],
    [20, 1, 'list.2.index'],
    [undefined, 3, 'port'],
    [undefined, 99, '99'],
    [-4, undefined, undefined],
    [400, undefined, undefined],
  ])('offset %s with missing attribute %s is %s', (offset, missing, path) => {
    const bytes = Buffer.from(encode(table, { on: true, list: [{ index: 1 }, { name: 'x' }] }));
    expect(attributePath(table, bytes, offset, missing)).toBe(path);
  });

  test.each([
    [{ header: { index: -1 } }, 'header: index: expected a whole number from 0 to 4294967295; found -1'],
    [{ port: 1.5 }, 'port: expected a whole number from 0 to 65535; found 1.5'],
    [{ header: { name: 'a\0b' } }, 'expected text without a NUL'],
    [{ header: { name: 'a'.repeat(70_000) } }, 'do not fit in one attribute'],
    [{ header: { constructor: 1 } }, 'unknown attribute constructor; expected one of index, name'],
  ])('refuses a value that does not fit (%#)', (values, error) => {
    expect(() => encode<Table>(table, values)).toThrow(error);
  });
});
