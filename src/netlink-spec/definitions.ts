/** The `definitions` of a spec: constants, enums, flags and structs, and the scalars that use them. */
import { fixed, unterminatedString, type IntegerKind, type ValueType, type WideKind } from '../netlink/value-types.js';
import { structOf, takingList, type Struct } from './containers.js';
import { bytesAsText } from './display-hints.js';
import {
  byName,
  type AttributeEntry,
  type DefinitionEntry,
  type MemberEntry,
  type Path,
  type SpecDocument,
} from './document.js';
import { flagsInteger, hintedInteger, namedInteger, plainInteger, type Entries } from './integers.js';
import { unknownName } from './json.js';

type Found = { entry: DefinitionEntry; path: Path };

const MAX_MEMBER_BYTES = 0xffff;

export class Definitions {
  readonly #document: SpecDocument;
  readonly #byName: Map<string, Found>;
  readonly #structs = new Map<string, Struct | 'in progress'>();

  constructor(document: SpecDocument) {
    this.#document = document;
    this.#byName = byName(document, ['definitions'], document.family.definitions ?? []);
  }

  /** `path` is the place of `field`, here and below. */
  integer(kind: IntegerKind | WideKind, field: AttributeEntry | MemberEntry, path: Path): ValueType {
    const base = plainInteger(kind, field['byte-order']);
    if (field.enum === undefined) return hintedInteger(base, field['display-hint']);
    const found = this.#find(field.enum, ['enum', 'flags'], [...path, 'enum']);
    const entries = this.#entries(found);
    if (found.entry.type === 'enum' && !field['enum-as-flags']) return namedInteger(base, entries);
    return takingList(flagsInteger(base, entries));
  }

  struct(name: string, usedAt: Path): Struct {
    const known = this.#structs.get(name);
    if (known === 'in progress') throw this.#document.fault(usedAt, `the struct ${name} holds itself`);
    if (known) return known;
    this.#structs.set(name, 'in progress');
    const { entry, path } = this.#find(name, ['struct'], usedAt);
    const members = [...byName(this.#document, [...path, 'members'], entry.members ?? []).values()];
    const struct = structOf(
      Object.fromEntries(members.map((member) => [member.entry.name, this.#member(member.entry, member.path)])),
      members.filter((member) => member.entry.type === 'pad').map((member) => member.entry.name),
    );
    this.#structs.set(name, struct);
    return struct;
  }

  #member(member: MemberEntry, path: Path): ValueType {
    const { type, len } = member;
    if (type === 'uint' || type === 'sint')
      throw this.#document.fault([...path, 'type'], `a ${type} has no fixed size`);
    if (type !== 'string' && type !== 'binary' && type !== 'pad') return this.integer(type, member, path);
    if (member.struct !== undefined) return this.struct(member.struct, [...path, 'struct']);
    const size = len === undefined ? 0 : this.#number(len, [...path, 'len']);
    if (size < 1 || size > MAX_MEMBER_BYTES) {
      throw this.#document.fault([...path, 'len'], `a ${type} member needs a len from 1 to ${MAX_MEMBER_BYTES}`);
    }
    return fixed(type === 'string' ? unterminatedString : bytesAsText(member['display-hint']), size);
  }

  #entries({ entry, path }: Found): Entries {
    let next = this.#number(entry['value-start'] ?? 0, [...path, 'value-start']);
    return Object.fromEntries(
      (entry.entries ?? []).map((item) => {
        const { name, value = next } = typeof item === 'string' ? { name: item } : item;
        next = value + 1;
        return [name, value];
      }),
    );
  }

  /** A number, the name of a constant, or `NAME - 1`. */
  #number(value: number | string, usedAt: Path): number {
    if (typeof value === 'number') return value;
    if (value.endsWith(' - 1')) return this.#number(value.slice(0, -' - 1'.length), usedAt) - 1;
    const constant = this.#find(value, ['const'], usedAt).entry.value;
    if (typeof constant !== 'number') throw this.#document.fault(usedAt, `the constant ${value} is not a number`);
    return constant;
  }

  #find(name: string, types: [DefinitionEntry['type'], ...string[]], usedAt: Path): Found {
    const candidates = [...this.#byName.values()].filter(({ entry }) => types.includes(entry.type));
    const found = candidates.find(({ entry }) => entry.name === name);
    if (found) return found;
    const names = candidates.map(({ entry }) => entry.name);
    throw this.#document.fault(usedAt, unknownName(types[0], name, names));
  }
}
