/** The codec's nests, structs and arrays, read to JSON and written from it. Specs have gaps, so reading drops nothing. */
import { groupBy, messageOf, pick } from '../base/index.js';
import {
  type Attribute,
  attributeName,
  encode,
  indexedArray,
  nestTypeValue,
  repeated,
  type Table,
  walk,
} from '../netlink/codec.js';
import { type Bytes, type Members, packedArray, type Sized, struct, type ValueType } from '../netlink/value-types.js';
import { bytesAsText } from './display-hints.js';
import { expected, isObject, type JsonObject, unknownName } from './json.js';

export const MAX_ATTRIBUTE_ID = 0x3fff;

export interface AttributeSet {
  table: Table;
  /** Numbers that stand for no value, such as padding. */
  fillers: Set<number>;
}

interface Item {
  name: string;
  value: unknown;
  /** Undefined where the value is raw. */
  attribute?: Attribute;
}

const raw = bytesAsText();

export function emptySet(): AttributeSet {
  return { table: {}, fillers: new Set() };
}

function asObject(value: unknown): JsonObject {
  if (!isObject(value)) throw expected('an object', value);
  return value;
}

function asList(value: unknown): unknown[] {
  if (!Array.isArray(value)) throw expected('a list', value);
  return value;
}

function readItem(table: Table, id: number, ...payload: [Buffer, number, number]): Item {
  const name = attributeName(table, id) ?? '';
  const attribute = table[name];
  try {
    if (attribute) return { name, attribute, value: attribute.type.read(...payload) };
  } catch (error) {
    // The payload is not what the spec says.
    if (!(error instanceof RangeError)) throw error;
  }
  return { name: `unknown-${id}`, value: raw.read(...payload) };
}

function readItems({ table, fillers }: AttributeSet, bytes: Buffer, from: number, to: number): Item[] {
  const items: Item[] = [];
  walk(bytes, from, to, (id, start, end) => {
    if (start < end || !fillers.has(id)) items.push(readItem(table, id, bytes, start, end));
  });
  return items;
}

/** An attribute that comes several times is a list, even where the spec forgets `multi-attr`. */
function gather(items: Item[]): JsonObject {
  return Object.fromEntries(
    [...groupBy(items, ({ name }) => name)].map(([name, group]) => {
      const values = group.map(({ value }) => value);
      return [name, values.length > 1 || group[0].attribute?.repeated ? values : values[0]];
    }),
  );
}

/** Whether a single attribute comes back after others, as in a health report, where the order is the meaning. */
function isSequence(items: Item[]): boolean {
  const names = items.filter(({ attribute }) => attribute?.repeated === false).map(({ name }) => name);
  return names.filter((name, index) => name !== names[index - 1]).length > new Set(names).size;
}

export function readAttributes(set: AttributeSet, bytes: Buffer, start: number): JsonObject {
  return gather(readItems(set, bytes, start, bytes.length));
}

/** Hex, or an object for a nest. */
function rawAttribute(name: string, value: unknown): Attribute | undefined {
  const id = Number(/^unknown-(\d+)$/.exec(name)?.[1] ?? Infinity);
  return id <= MAX_ATTRIBUTE_ID ? repeated(id, [value].flat().some(isObject) ? nestOf(emptySet()) : raw) : undefined;
}

/** A list is several attributes, unless a list is what one of them holds. */
function writeAttribute(table: Table, name: string, value: unknown): Bytes {
  const known = Object.hasOwn(table, name) ? table[name] : rawAttribute(name, value);
  if (!known) throw new RangeError(unknownName('attribute', name, Object.keys(table)));
  if (known.type.kind === 'flag' && value === false) return [];
  const isSeveral = Array.isArray(value) && (known.repeated || !('takesList' in known.type));
  return encode({ [name]: repeated(known.id, known.type) }, { [name]: isSeveral ? value : [value] });
}

export function writeAttributes({ table }: AttributeSet, values: JsonObject): Bytes {
  return Object.entries(values).flatMap(([name, value]) => writeAttribute(table, name, value));
}

/** Marks a type of which one value can be a list. */
export function takingList(type: ValueType): ValueType & { takesList: true } {
  return { ...type, takesList: true };
}

/** An object, or a list of objects where the order counts. The set may be filled in later, so it can hold itself. */
export function nestOf(set: AttributeSet): ValueType & { table: Table } {
  return {
    ...takingList({
      kind: 'nest',
      read(bytes, start, end) {
        const items = readItems(set, bytes, start, end);
        return isSequence(items) ? items.map(({ name, value }) => ({ [name]: value })) : gather(items);
      },
      write: (value) => [value].flat().flatMap((part) => writeAttributes(set, asObject(part))),
    }),
    table: set.table,
  };
}

export function indexedArrayOf(element: ValueType): ValueType {
  const array = indexedArray(element);
  return takingList({ ...array, write: (value) => array.write(asList(value)) });
}

export function packedArrayOf(element: Sized): ValueType {
  const array = packedArray(element);
  return takingList({
    ...array,
    read(bytes, start, end) {
      if ((end - start) % element.size !== 0) throw expected(`a multiple of ${element.size} bytes`, end - start);
      return array.read(bytes, start, end);
    },
    write: (value) => array.write(asList(value)),
  });
}

/** An object whose keys are the attribute numbers. */
export function typeValueOf(element: ValueType): ValueType {
  const level = nestTypeValue(element);
  const numbered = ([key, value]: [string, unknown]): [number, unknown] => {
    if (/^\d+$/.test(key) && Number(key) <= MAX_ATTRIBUTE_ID) return [Number(key), value];
    throw expected(`a key from 0 to ${MAX_ATTRIBUTE_ID}`, key);
  };
  return {
    ...level,
    read: (...payload) => Object.fromEntries(level.read(...payload)),
    write: (value) => level.write(new Map(Object.entries(asObject(value)).map(numbered))),
  };
}

export type Struct = Sized<JsonObject, unknown> & { names: string[] };

function namingFaults(name: string, type: ValueType): ValueType {
  return {
    ...type,
    write(value) {
      try {
        const bytes = type.write(value);
        if (bytes.length !== type.size) throw expected(`${type.size} bytes`, bytes.length);
        return bytes;
      } catch (cause) {
        throw new RangeError(`${name}: ${messageOf(cause)}`, { cause });
      }
    },
  };
}

/** The members named in `padding` take room, and are neither shown nor given. */
export function structOf(members: Members, padding: string[] = []): Struct {
  const layout = struct(
    Object.fromEntries(Object.entries(members).map(([name, type]) => [name, namingFaults(name, type)])),
  );
  const names = Object.keys(members).filter((name) => !padding.includes(name));
  return {
    ...layout,
    names,
    read: (...payload) => pick(layout.read(...payload), (name) => names.includes(name)),
    write(value) {
      const stray = Object.keys(asObject(value)).find((name) => !names.includes(name));
      if (stray !== undefined) throw new RangeError(unknownName('member', stray, names));
      return layout.write(asObject(value));
    },
  };
}
