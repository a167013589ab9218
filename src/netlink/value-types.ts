/** How the payload of an attribute, or a member of a struct, is read and written. */
import { endianness } from 'node:os';

export type IntegerKind = 'u8' | 'u16' | 'u32' | 's8' | 's16' | 's32';
export type WideKind = 'u64' | 's64' | 'uint' | 'sint';
/** The words of the kernel's specs and policies. */
export type Kind = IntegerKind | WideKind | 'flag' | 'string' | 'binary' | 'bitfield32' | 'nest' | 'indexed-array';
export type ByteOrder = 'big-endian' | 'little-endian';

/** What is to be sent. A request has dozens of parts, and an array is made many times faster than a Buffer. */
export type Bytes = number[];

export interface ValueType<Read = unknown, Write = Read> {
  kind: Kind;
  /** In bytes, where it is fixed. */
  size?: number;
  read(bytes: Buffer, start: number, end: number): Read;
  /** Throws if the value does not fit. */
  write(value: Write): Bytes;
}

export type Sized<Read = unknown, Write = Read> = ValueType<Read, Write> & { size: number };
export type ReadOf<T> = T extends { read(...args: never[]): infer Read } ? Read : never;
export type WriteOf<T> = T extends { write(value: infer Write): Bytes } ? Write : never;

const HOST_ORDER: ByteOrder = endianness() === 'LE' ? 'little-endian' : 'big-endian';
const INTEGER_SIZES = { u8: 1, s8: 1, u16: 2, s16: 2, u32: 4, s32: 4 };

/** Fills `bytes` up with zeros, in place. */
export function padded(bytes: Bytes, size: number): Bytes {
  while (bytes.length < size) bytes.push(0);
  return bytes;
}

function tooShort(kind: Kind, size: number, found: number): RangeError {
  return new RangeError(`a ${kind} needs ${size} bytes; found ${found}`);
}

function requireWhole(value: number, min: number, max: number): void {
  if (!Number.isInteger(value) || value < min || value > max) {
    throw new RangeError(`expected a whole number from ${min} to ${max}; found ${String(value)}`);
  }
}

export function integer(kind: IntegerKind, order = HOST_ORDER): Sized<number> {
  const size = INTEGER_SIZES[kind];
  const min = kind.startsWith('u') ? 0 : -(2 ** (size * 8 - 1));
  const max = min + 2 ** (size * 8) - 1;
  const [highest, step] = order === 'big-endian' ? [0, 1] : [size - 1, -1];
  return {
    kind,
    size,
    read(bytes, start, end) {
      // Buffer's own readers cost several calls more, which shows in a large dump.
      if (end - start < size) throw tooShort(kind, size, end - start);
      let value = 0;
      for (let count = 0; count < size; count++) value = value * 256 + (bytes[start + highest + count * step] ?? 0);
      return value > max ? value + 2 * min : value;
    },
    write(value) {
      requireWhole(value, min, max);
      const low = value & 0xff;
      const high = (value >> 8) & 0xff;
      const bytes = size === 4 ? [low, high, (value >> 16) & 0xff, value >>> 24] : size === 2 ? [low, high] : [low];
      return order === 'big-endian' ? bytes.reverse() : bytes;
    },
  };
}

/** An unsigned integer of which the kernel accepts only some values. It reads any. */
export function bounded(
  base: Sized<number>,
  min: number,
  max = 2 ** (base.size * 8) - 1,
): Sized<number> & { range: number[] } {
  return {
    ...base,
    range: [min, max],
    write(value) {
      requireWhole(value, min, max);
      return base.write(value);
    },
  };
}

export function integer64(kind: 'u64' | 's64', order = HOST_ORDER): Sized<bigint, bigint | number> {
  const method = `Big${kind === 'u64' ? 'UInt' : 'Int'}64${order === 'big-endian' ? 'BE' : 'LE'}` as const;
  return {
    kind,
    size: 8,
    read(bytes, start, end) {
      if (end - start < 8) throw tooShort(kind, 8, end - start);
      return bytes[`read${method}`](start);
    },
    write(value) {
      const bytes = Buffer.allocUnsafe(8);
      bytes[`write${method}`](BigInt(value));
      return [...bytes];
    },
  };
}

/** Four bytes where the value fits, else eight. */
export function variableInteger(kind: 'uint' | 'sint', order = HOST_ORDER): ValueType<bigint, bigint | number> {
  const narrow = integer(kind === 'uint' ? 'u32' : 's32', order);
  const wide = integer64(kind === 'uint' ? 'u64' : 's64', order);
  return {
    kind,
    read: (bytes, start, end) => BigInt((end - start >= 8 ? wide : narrow).read(bytes, start, end)),
    write(value) {
      const whole = BigInt(value);
      const low = kind === 'uint' ? BigInt.asUintN(32, whole) : BigInt.asIntN(32, whole);
      return low === whole ? narrow.write(Number(whole)) : wide.write(whole);
    },
  };
}

export const u8 = integer('u8');
export const u16 = integer('u16');
export const u32 = integer('u32');
export const s32 = integer('s32');
export const u64 = integer64('u64');
export const uint = variableInteger('uint');

/** True by its presence: `false` is left out of a message. */
export const flag: ValueType<true, boolean> = { kind: 'flag', read: () => true, write: () => [] };

/** One byte, 0 or 1. */
export const bool: Sized<boolean> = {
  kind: 'u8',
  size: 1,
  read: (bytes, start, end) => u8.read(bytes, start, end) !== 0,
  write(value) {
    if (typeof value !== 'boolean') throw new TypeError(`expected true or false; found ${String(value)}`);
    return u8.write(Number(value));
  },
};

/** Text with no NUL after it. */
export const unterminatedString: ValueType<string> = {
  kind: 'string',
  read(bytes, start, end) {
    let stop = start;
    while (stop < end && bytes[stop] !== 0) stop++;
    return bytes.toString('utf8', start, stop);
  },
  write(value) {
    if (typeof value !== 'string' || value.includes('\0')) {
      throw new TypeError(`expected text without a NUL; found ${JSON.stringify(value)}`);
    }
    return [...Buffer.from(value)];
  },
};

export const string: ValueType<string> = {
  ...unterminatedString,
  write: (value) => unterminatedString.write(value).concat(0),
};

export const binary: ValueType<Buffer, Uint8Array> = {
  kind: 'binary',
  read: (bytes, start, end) => bytes.subarray(start, end),
  write: (value) => [...value],
};

/** A string or binary in a field of fixed size, filled up with zeros. */
export function fixed<Read, Write>(type: ValueType<Read, Write>, size: number): Sized<Read, Write> {
  return {
    ...type,
    size,
    write(value) {
      const bytes = type.write(value);
      if (bytes.length > size) throw new RangeError(`expected at most ${size} bytes; found ${bytes.length}`);
      return padded(bytes, size);
    },
  };
}

/** Values of one size, end to end. */
export function packedArray<Read, Write>(element: Sized<Read, Write>): ValueType<Read[], readonly Write[]> {
  return {
    kind: 'binary',
    read(bytes, start, end) {
      const values = [];
      for (let at = start; at + element.size <= end; at += element.size) {
        values.push(element.read(bytes, at, at + element.size));
      }
      return values;
    },
    write: (values) => values.flatMap((value) => element.write(value)),
  };
}

type Integer = ValueType<number | bigint, number> | ValueType<bigint, bigint | number>;

function numberOf<Value>(entries: Record<string, Value>, name: string | number): Value | number {
  if (typeof name === 'number') return name;
  const value = Object.hasOwn(entries, name) ? entries[name] : undefined;
  if (value === undefined) throw new RangeError(`expected one of ${Object.keys(entries).join(', ')}; found ${name}`);
  return value;
}

export type Enumeration<Name extends string> = ValueType<Name | number> & { entries: Record<Name, number> };

/** An integer by name. A value that has no name, as from a newer kernel, stays a number. */
export function enumeration<Name extends string>(base: Integer, entries: Record<Name, number>): Enumeration<Name> {
  return {
    ...base,
    entries,
    read(bytes, start, end) {
      const value = Number(base.read(bytes, start, end));
      for (const name in entries) if (entries[name] === value) return name;
      return value;
    },
    write: (name) => base.write(numberOf(entries, name)),
  };
}

/** An integer as the names of its set bits; `bits` gives their positions. A bit with no name is its position. */
export function flags<Name extends string>(base: Integer, bits: Record<Name, number>): ValueType<(Name | number)[]> {
  return {
    ...base,
    read(bytes, start, end) {
      const names = Object.keys(bits) as Name[];
      const found = [];
      let rest = BigInt.asUintN(64, BigInt(base.read(bytes, start, end)));
      for (let bit = 0; rest !== 0n; bit++, rest >>= 1n) {
        if (rest & 1n) found.push(names.find((name) => bits[name] === bit) ?? bit);
      }
      return found;
    },
    write(names) {
      const mask = names.reduce((all, name) => all | (1n << BigInt(numberOf(bits, name))), 0n);
      return (base as ValueType<unknown>).write(base.kind in INTEGER_SIZES ? Number(mask) : mask);
    },
  };
}

export type Members = Record<string, ValueType>;
export type Struct<M extends Members> = Sized<
  { [Name in keyof M]: ReadOf<M[Name]> },
  { [Name in keyof M]?: WriteOf<M[Name]> }
>;

/**
 * A C struct of sized members, with no padding but what they spell out. Members that are not given are written as
 * zeros. Structs grow at the end, so members beyond a short payload are left out and extra bytes are ignored.
 */
export function struct<M extends Members>(members: M): Struct<M> {
  let size = 0;
  const layout = Object.entries(members).map(([name, type]) => {
    if (type.size === undefined) throw new TypeError(`the struct member ${name} has no fixed size`);
    return { name, type, start: size, end: (size += type.size), zeros: padded([], type.size) };
  });
  return {
    kind: 'binary',
    size,
    read(bytes, start, end) {
      const values: Record<string, unknown> = {};
      layout.forEach((member) => {
        if (start + member.end > end) return;
        values[member.name] = member.type.read(bytes, start + member.start, start + member.end);
      });
      return values as ReadOf<Struct<M>>;
    },
    write(values) {
      const parts = layout.map(({ name, type, zeros }) =>
        values[name] === undefined ? zeros : type.write(values[name]),
      );
      return ([] as Bytes).concat(...parts);
    },
  };
}
