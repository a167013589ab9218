/** The `attribute-sets` of a spec, as tables for the codec. */
import { flag, string, type Sized, type ValueType } from '../netlink/value-types.js';
import {
  emptySet,
  indexedArrayOf,
  MAX_ATTRIBUTE_ID,
  nestOf,
  packedArrayOf,
  structOf,
  typeValueOf,
  type AttributeSet,
} from './containers.js';
import type { Definitions } from './definitions.js';
import { bytesAsText } from './display-hints.js';
import { byName, type AttributeEntry, type Path, type SpecDocument } from './document.js';
import { expected, unknownName } from './json.js';

interface Numbered {
  entry: AttributeEntry;
  path: Path;
  id: number;
}

const strictFlag: ValueType = {
  kind: 'flag',
  read(bytes, start, end) {
    if (end > start) throw expected('no payload', end - start);
    return flag.read(bytes, start, end);
  },
  write(value) {
    if (value !== true) throw expected('true or false', value);
    return flag.write(value);
  },
};

export class AttributeSets {
  readonly #document: SpecDocument;
  readonly #definitions: Definitions;
  readonly #written;
  readonly #sets = new Map<string, AttributeSet>();

  /** Builds every set, so that a fault shows whichever operation is asked for. */
  constructor(document: SpecDocument, definitions: Definitions) {
    this.#document = document;
    this.#definitions = definitions;
    this.#written = byName(document, ['attribute-sets'], document.family['attribute-sets']);
    for (const [name, { path }] of this.#written) this.get(name, path);
  }

  get(name: string, usedAt: Path): AttributeSet {
    const known = this.#sets.get(name);
    if (known) return known;
    const set = emptySet();
    this.#sets.set(name, set);
    for (const { entry, path, id } of this.#attributes(name, usedAt).values()) {
      if (entry.type === 'pad' || entry.type === 'unused') set.fillers.add(id);
      else set.table[entry.name] = { id, type: this.#type(entry, path), repeated: entry['multi-attr'] ?? false };
    }
    return set;
  }

  /** A subset keeps the rest of its parent, since the kernel sends more in a nest than the specs list. */
  #attributes(name: string, usedAt: Path, subsets: string[] = []): Map<string, Numbered> {
    const { fault } = this.#document;
    const set = this.#written.get(name);
    if (!set) throw fault(usedAt, unknownName('attribute set', name, [...this.#written.keys()]));
    if (subsets.includes(name)) throw fault(usedAt, `${name} is a subset of itself`);
    const parent = set.entry['subset-of'];
    const all =
      parent === undefined
        ? new Map<string, Numbered>()
        : this.#attributes(parent, [...set.path, 'subset-of'], [...subsets, name]);
    let id = 0;
    for (const [index, entry] of set.entry.attributes.entries()) {
      const path = [...set.path, 'attributes', index];
      const inherited = all.get(entry.name);
      // A subset may list a name twice, as devlink's do.
      if (parent === undefined && inherited) throw fault([...path, 'name'], `${entry.name} is defined twice`);
      if (parent !== undefined && !inherited)
        throw fault([...path, 'name'], `${parent} has no attribute ${entry.name}`);
      id = inherited?.id ?? entry.value ?? id + 1;
      if (id < 0 || id > MAX_ATTRIBUTE_ID)
        throw fault([...path, 'value'], `expected 0 to ${MAX_ATTRIBUTE_ID}; found ${id}`);
      const isBare = inherited && Object.keys(entry).length === 1;
      if (!isBare) all.set(entry.name, { entry: { ...inherited?.entry, ...entry }, path, id });
    }
    return all;
  }

  /** `type-value` counts on any type: ethtool's counters are declared as a u64 that has one. */
  #type(entry: AttributeEntry, path: Path): ValueType {
    if (entry.type === 'nest-type-value' && !entry['type-value']?.length) {
      throw this.#document.fault(path, 'a nest-type-value needs a type-value');
    }
    return (entry['type-value'] ?? []).reduce(typeValueOf, this.#payload(entry, path));
  }

  #payload(entry: AttributeEntry, path: Path): ValueType {
    const { type, 'sub-type': subType, 'nested-attributes': inside } = entry;
    switch (type) {
      case undefined:
        throw this.#document.fault(path, `${entry.name} has no type`);
      case 'pad':
      case 'unused':
        return bytesAsText();
      case 'flag':
        return strictFlag;
      case 'string':
        return string;
      case 'binary':
        return this.#binary(entry, path);
      case 'bitfield32': {
        const bits = this.#definitions.integer('u32', { ...entry, 'enum-as-flags': true }, path);
        return { ...structOf({ value: bits, selector: bits }), kind: type };
      }
      case 'nest':
      case 'nest-type-value':
        return nestOf(inside === undefined ? emptySet() : this.get(inside, [...path, 'nested-attributes']));
      case 'indexed-array':
        if (subType === undefined) throw this.#document.fault(path, 'an indexed-array needs a sub-type');
        return indexedArrayOf(this.#payload({ ...entry, type: subType, 'sub-type': undefined }, path));
      default:
        return this.#definitions.integer(type, entry, path);
    }
  }

  #binary(entry: AttributeEntry, path: Path): ValueType {
    if (entry.struct !== undefined) return this.#definitions.struct(entry.struct, [...path, 'struct']);
    if (entry['sub-type'] === undefined) return bytesAsText(entry['display-hint']);
    const element = this.#payload({ ...entry, type: entry['sub-type'], 'sub-type': undefined }, path);
    if (element.size === undefined) throw this.#document.fault([...path, 'sub-type'], 'expected a type of fixed size');
    return packedArrayOf(element as Sized);
  }
}
