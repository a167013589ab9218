/** The codec's integers, read to JSON and written from it. */
import {
  type ByteOrder,
  flags,
  integer,
  integer64,
  type IntegerKind,
  type ValueType,
  variableInteger,
  type WideKind,
} from '../netlink/value-types.js';
import { bytesAsText } from './display-hints.js';
import { exact, expected, unknownName } from './json.js';

type Integer = ValueType<number | bigint, unknown>;
/** Values, or for flags the positions of bits, by name. */
export type Entries = Record<string, number>;

const NUMERAL = /^(?:-?\d+|0x[0-9a-f]+)$/i;

function wireType(kind: IntegerKind | WideKind, order?: ByteOrder): ValueType<number | bigint> {
  if (kind === 'uint' || kind === 'sint') return variableInteger(kind, order);
  return kind === 'u64' || kind === 's64' ? integer64(kind, order) : integer(kind, order);
}

function wholeNumber(value: unknown): bigint | undefined {
  const isWhole =
    typeof value === 'string' ? NUMERAL.test(value) : typeof value === 'bigint' || Number.isSafeInteger(value);
  return isWhole ? BigInt(value as string | number | bigint) : undefined;
}

/** Reading throws on a payload of another width, which would otherwise pass for a number. */
export function plainInteger(kind: IntegerKind | WideKind, order?: ByteOrder): Integer {
  const wire = wireType(kind, order);
  const widths = wire.size === undefined ? [4, 8] : [wire.size];
  const count = 1n << BigInt(8 * (wire.size ?? 8));
  const min = kind.startsWith('u') ? 0n : -count / 2n;
  const max = min + count - 1n;
  return {
    kind,
    size: wire.size,
    read(bytes, start, end) {
      if (!widths.includes(end - start)) throw expected(`a ${kind}`, end - start);
      return exact(wire.read(bytes, start, end));
    },
    write(value) {
      const whole = wholeNumber(value);
      if (whole === undefined || whole < min || whole > max)
        throw expected(`a whole number from ${min} to ${max}`, value);
      return wire.write((wire.size ?? 8) < 8 ? Number(whole) : whole);
    },
  };
}

export function hintedInteger(base: Integer, hint?: string): ValueType {
  if (hint === 'hex' && base.kind.startsWith('u')) {
    return { ...base, read: (...payload) => `0x${base.read(...payload).toString(16)}` };
  }
  if (hint !== 'ipv4' || base.size !== 4) return base;
  // An address is in network order on the wire, whether or not the spec says so.
  const address = bytesAsText(hint);
  return {
    ...base,
    read: (...payload) => address.read(...payload),
    write: (value) => (typeof value === 'string' && !NUMERAL.test(value) ? address : base).write(value),
  };
}

function valueOf(entries: Entries, name: string): number {
  const value = Object.hasOwn(entries, name) ? entries[name] : undefined;
  if (value === undefined) throw new RangeError(unknownName('value', name, Object.keys(entries)));
  return value;
}

/** A value with no name is a number, in and out. */
export function namedInteger(base: Integer, entries: Entries): ValueType {
  return {
    ...base,
    read(...payload) {
      const value = base.read(...payload);
      return Object.keys(entries).find((name) => entries[name] === value) ?? value;
    },
    write(value) {
      const isName = typeof value === 'string' && (Object.hasOwn(entries, value) || !NUMERAL.test(value));
      return base.write(isName ? valueOf(entries, value) : value);
    },
  };
}

/** A list of names, in which a bit with no name is its position. One name, or the whole mask, may be written too. */
export function flagsInteger(base: Integer, bits: Entries): ValueType {
  const width = 8 * (base.size ?? 8);
  const list = flags({ ...base, read: (...payload) => BigInt.asUintN(width, BigInt(base.read(...payload))) }, bits);
  const position = (bit: unknown): number => {
    if (typeof bit === 'string') return valueOf(bits, bit);
    if (typeof bit === 'number' && Number.isInteger(bit) && bit >= 0 && bit < width) return bit;
    throw expected(`the name of a flag, or a bit from 0 to ${width - 1}`, bit);
  };
  return {
    ...list,
    write(value) {
      if (Array.isArray(value)) return list.write(value.map(position));
      return typeof value === 'string' && !NUMERAL.test(value) ? list.write([position(value)]) : base.write(value);
    },
  };
}
