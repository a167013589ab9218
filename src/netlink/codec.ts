/** Netlink attributes, driven by tables: one table serves encoding, decoding and the attribute's name in an error. */
import { type Bytes, padded, type ReadOf, u16, type ValueType, type WriteOf } from './value-types.js';

export interface Attribute<Type extends ValueType = ValueType, Repeated extends boolean = boolean> {
  id: number;
  type: Type;
  repeated: Repeated;
}

/** Attributes by name. Where a sibling decides an attribute's type, several names may share its number. */
export type Table = Record<string, Attribute>;

/** What can be encoded with a table. `undefined` is left out. */
export type Values<T extends Table> = {
  [Name in keyof T]?: T[Name]['repeated'] extends true ? readonly WriteOf<T[Name]['type']>[] : WriteOf<T[Name]['type']>;
};

export type Nest<T extends Table> = ValueType<Attributes<T>, Values<T>> & { table: T };
/** A nest whose attribute numbers are data, and whose attributes all have the type `element`. */
type Container<Read, Write> = ValueType<Read, Write> & { element: ValueType };

const HEADER_BYTES = 4;
const MAX_ATTRIBUTE_BYTES = 0xffff;
/** These save growing an index several times. A link's message is a long one. */
const LONG_BYTES = 256;
const USUAL_MAX_ID = 72;
const USUAL_MAX_ID_IN_SHORT = 12;
const NLA_F_NESTED = 0x8000;
const NLA_TYPE_MASK = 0x3fff;
/** Where the two bytes of a header's 16-bit fields stand. */
const [LOW, HIGH] = u16.write(1)[0] === 1 ? [0, 1] : [1, 0];

export function attribute<Type extends ValueType>(id: number, type: Type): Attribute<Type, false> {
  return { id, type, repeated: false };
}

export function repeated<Type extends ValueType>(id: number, type: Type): Attribute<Type, true> {
  return { id, type, repeated: true };
}

export function align(length: number): number {
  return (length + 3) & ~3;
}

/**
 * Calls `visit` with the number of each attribute and the bounds of its payload. This is the hot path of a dump, and
 * runs mostly before V8 has compiled it, so it calls no helpers.
 */
export function walk(
  bytes: Buffer,
  from: number,
  to: number,
  visit: (id: number, start: number, end: number) => void,
): void {
  for (let at = from; at + HEADER_BYTES <= to;) {
    const length = (bytes[at + LOW] ?? 0) | ((bytes[at + HIGH] ?? 0) << 8);
    if (length < HEADER_BYTES || at + length > to) {
      throw new RangeError(`malformed netlink attribute: a length of ${length} where ${to - at} bytes are left`);
    }
    const type = (bytes[at + 2 + LOW] ?? 0) | ((bytes[at + 2 + HIGH] ?? 0) << 8);
    visit(type & NLA_TYPE_MASK, at + HEADER_BYTES, at + length);
    at += (length + 3) & ~3;
  }
}

export function attributeName(table: Table, id: number): string | undefined {
  return Object.keys(table).find((name) => table[name]?.id === id);
}

/** A view of encoded attributes. Each is decoded only when it is asked for. */
export class Attributes<T extends Table = Table> {
  readonly #table: T;
  readonly #bytes: Buffer;
  readonly #start: number;
  readonly #end: number;
  /** Where each payload starts, by attribute number. */
  #starts: number[] | undefined;

  constructor(table: T, bytes: Buffer, start = 0, end = bytes.length) {
    this.#table = table;
    this.#bytes = bytes;
    this.#start = start;
    this.#end = end;
  }

  /** Of duplicates, the last, as in the kernel. */
  get<Name extends keyof T>(name: Name): ReadOf<T[Name]['type']> | undefined {
    const { id, type } = this.#table[name] as Attribute;
    const start = (this.#starts ??= this.#index())[id];
    if (start === undefined) return undefined;
    const at = start - HEADER_BYTES;
    const end = at + ((this.#bytes[at + LOW] ?? 0) | ((this.#bytes[at + HIGH] ?? 0) << 8));
    return type.read(this.#bytes, start, end) as ReadOf<T[Name]['type']>;
  }

  /** For an attribute that the kernel always sends. */
  require<Name extends keyof T & string>(name: Name): ReadOf<T[Name]['type']> {
    const value = this.get(name);
    if (value === undefined) throw new Error(`the kernel's reply lacks the attribute ${name}`);
    return value;
  }

  /** Every occurrence of a repeated attribute. */
  all<Name extends keyof T>(name: Name): ReadOf<T[Name]['type']>[] {
    const { id, type } = this.#table[name] as Attribute;
    const values: unknown[] = [];
    walk(this.#bytes, this.#start, this.#end, (found, start, end) => {
      if (found === id) values.push(type.read(this.#bytes, start, end));
    });
    return values as ReadOf<T[Name]['type']>[];
  }

  #index(): number[] {
    const starts = new Array<number>(this.#end - this.#start > LONG_BYTES ? USUAL_MAX_ID : USUAL_MAX_ID_IN_SHORT);
    walk(this.#bytes, this.#start, this.#end, (id, start) => (starts[id] = start));
    return starts;
  }
}

function frame(id: number, type: ValueType, value: unknown): Bytes {
  const payload = type.write(value);
  const length = HEADER_BYTES + payload.length;
  if (length > MAX_ATTRIBUTE_BYTES) throw new RangeError(`${payload.length} bytes do not fit in one attribute`);
  const nested = type.kind === 'nest' || type.kind === 'indexed-array';
  const number = nested ? id | NLA_F_NESTED : id;
  return padded(u16.write(length).concat(u16.write(number), payload), align(length));
}

/** Throws, naming the attribute, on a name that the table lacks or a value that does not fit. */
export function encode<T extends Table>(table: T, values: Values<T>): Bytes {
  let bytes: Bytes = [];
  for (const name in values) {
    const value: unknown = values[name];
    if (value === undefined) continue;
    const known = Object.hasOwn(table, name) ? table[name] : undefined;
    if (!known) throw new RangeError(`unknown attribute ${name}; expected one of ${Object.keys(table).join(', ')}`);
    if (known.type.kind === 'flag' && value === false) continue;
    try {
      if (known.repeated)
        bytes = bytes.concat((value as unknown[]).flatMap((item) => frame(known.id, known.type, item)));
      else bytes = bytes.concat(frame(known.id, known.type, value));
    } catch (cause) {
      throw new RangeError(`${name}: ${(cause as Error).message}`, { cause });
    }
  }
  return bytes;
}

/** The table may be filled in later, so it can hold itself. */
export function nest<T extends Table>(table: T): Nest<T> {
  return {
    kind: 'nest',
    table,
    read: (bytes, start, end) => new Attributes(table, bytes, start, end),
    write: (values) => encode(table, values),
  };
}

/** A list whose attribute numbers only count its entries. */
export function indexedArray<Read, Write>(element: ValueType<Read, Write>): Container<Read[], readonly Write[]> {
  return {
    kind: 'indexed-array',
    element,
    read(bytes, from, to) {
      const values: Read[] = [];
      walk(bytes, from, to, (_id, start, end) => values.push(element.read(bytes, start, end)));
      return values;
    },
    write: (values) => values.flatMap((value, index) => frame(index + 1, element, value)),
  };
}

/** One level of the specs' `nest-type-value`: the number of each attribute is the key of its value. */
export function nestTypeValue<Read, Write>(
  element: ValueType<Read, Write>,
): Container<Map<number, Read>, ReadonlyMap<number, Write>> {
  return {
    kind: 'nest',
    element,
    read(bytes, from, to) {
      const values = new Map<number, Read>();
      walk(bytes, from, to, (id, start, end) => values.set(id, element.read(bytes, start, end)));
      return values;
    },
    write: (values) => [...values].flatMap(([id, value]) => frame(id, element, value)),
  };
}

function child(parent: ValueType | undefined, id: number): { name: string; type?: ValueType } {
  const { table = {}, element } = (parent ?? {}) as { table?: Table; element?: ValueType };
  const name = attributeName(table, id) ?? String(id);
  return { name, type: element ?? table[name]?.type };
}

/**
 * The dotted path of the attribute that starts at `offset` of `bytes`, or holds that offset. With `missingId`, the path
 * that this attribute would have inside it; with no offset, at the top level.
 */
export function attributePath(table: Table, bytes: Buffer, offset?: number, missingId?: number): string | undefined {
  const path: string[] = [];
  let type: ValueType | undefined = nest(table);
  const descend = (from: number, to: number, target: number): void => {
    walk(bytes, from, to, (id, start, end) => {
      if (target < start - HEADER_BYTES || target >= end) return;
      const found = child(type, id);
      path.push(found.name);
      type = found.type;
      if (target >= start && (type?.kind === 'nest' || type?.kind === 'indexed-array')) descend(start, end, target);
    });
  };
  if (offset !== undefined) descend(0, bytes.length, offset);
  if (missingId !== undefined) path.push(child(type, missingId).name);
  return path.length > 0 ? path.join('.') : undefined;
}
