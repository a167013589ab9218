/**
 * Reads a tree with a zod schema. zod alone would give up a whole entry for one bad key, and knows no lines, so maps
 * and lists are walked here and each scalar is handed to its schema.
 */
import * as z from 'zod/mini';
import { escapeInvisible, oneOf, quote, suggest } from '../../base/index.js';
import type { Code, Flat, Place, Places, Problem } from '../../base/index.js';
import { blamingKey } from '../key-at-fault.js';
import { hints, lookUp, normalWord } from './kit.js';
import type { TreeNode, TreePair } from './yaml-tree.js';

type Schema = z.core.$ZodType;
type Path = readonly string[];

export function definitionOf(schema: Schema): z.core.$ZodTypes['_zod']['def'] {
  return (schema as z.core.$ZodTypes)._zod.def;
}

export function unwrap(schema: Schema): Schema {
  const definition = definitionOf(schema);
  if (definition.type === 'optional') return unwrap(definition.innerType);
  return definition.type === 'lazy' ? unwrap((schema as z.core.$ZodLazy)._zod.innerType) : schema;
}

function kindOf(schema: Schema): TreeNode['kind'] {
  const definition = definitionOf(unwrap(schema));
  if (definition.type === 'pipe') return kindOf(definition.in);
  if (definition.type === 'array') return 'list';
  return definition.type === 'object' || definition.type === 'record' ? 'map' : 'text';
}

function describe(node: TreeNode): string {
  if (node.kind === 'empty') return 'no value';
  if (node.kind !== 'text') return `a ${node.kind}`;
  return quote(node.text) + (/^[\w-]+[:=]\S/.test(node.text) ? '. Write "key: value", with a colon and a space' : '');
}

/** Collects the problems and places of one entry. */
export class TreeReader {
  readonly problems: Problem[] = [];
  readonly places: Places = {};
  /** The line of every key that was read, at any depth. */
  readonly #lines = new Map<string, number>();

  constructor(readonly file: string) {}

  place(line: number): Place {
    return { file: this.file, line };
  }

  report(code: Code, path: Path, message: string, line: number): undefined {
    const subject = path.length > 0 ? `${escapeInvisible(path.join('.'))}: ` : '';
    this.problems.push(blamingKey({ code, message: subject + message, place: this.place(line) }, path));
  }

  /** The sound part of a value. A list is all or nothing, since leaving out an item changes what the rest means. */
  read<S extends Schema>(schema: S, node: TreeNode, path: Path = []): z.output<S> | undefined {
    return this.#read(unwrap(schema), node, path) as z.output<S> | undefined;
  }

  /** A map's pairs, with those that a merge key brought in and the map overrides left out. */
  pairs(node: TreeNode, path: Path): TreePair[] {
    if (node.fault) this.report(node.fault.code, path, node.fault.message, node.line);
    else if (node.kind === 'map') {
      const seen = new Set<string>();
      return node.pairs.filter(({ key, merged }) => !(merged && seen.has(key)) && seen.add(key));
    } else if (node.kind !== 'empty') {
      this.report('BAD_VALUE', path, `expected a map of "key: value" lines; found ${describe(node)}`, node.line);
    }
    return [];
  }

  /** Notes a key in `lines`, and reports it if it was there already. */
  isRepeat(lines: Map<string, number>, name: string, { line, merged }: TreePair, path: Path): boolean {
    const firstLine = lines.get(name);
    if (firstLine === undefined) lines.set(name, line);
    else if (!merged)
      this.report('REPEATED_KEY', path, `${quote(name)} is repeated; it is also on line ${firstLine}`, line);
    return firstLine !== undefined;
  }

  reportUnknownKey({ key, line }: TreePair, schema: z.core.$ZodObject, path: Path): undefined {
    const known = Object.keys(schema._zod.def.shape);
    const near = lookUp(hints.get(schema)?.foreignKeys ?? {}, key) ?? suggest(normalWord(key), known);
    let advice = near ? `. Did you mean "${near}"?` : `; expected ${oneOf(known)}`;
    if (/^[\w-]+[:=]/.test(key)) advice = '. Write "key: value", with a colon and a space';
    this.report('UNKNOWN_KEY', path, `unknown key ${quote(key)}${advice}`, line);
  }

  #read(schema: Schema, node: TreeNode, path: Path): unknown {
    if (node.fault) return this.report(node.fault.code, path, node.fault.message, node.line);
    const definition = definitionOf(schema);
    if (definition.type === 'union') {
      const [usual = schema] = definition.options;
      const fitting = definition.options.find((option) => kindOf(option) === node.kind);
      return this.read(fitting ?? usual, node, path);
    }
    if (definition.type === 'object') return this.#object(schema as z.core.$ZodObject, node, path);
    if (definition.type === 'record') {
      const isEmptyMap = node.kind === 'map' && node.pairs.length === 0 && hints.get(schema)?.mayBeEmpty;
      return isEmptyMap ? {} : this.#record(definition.keyType, definition.valueType, node, path);
    }
    if (definition.type === 'array') return this.#list(definition.element, node, path);
    if (definition.type === 'pipe' && definitionOf(definition.in).type !== 'string') {
      const problemsBefore = this.problems.length;
      const value = this.read(definition.in, node, path);
      if (value === undefined || this.problems.length > problemsBefore) return undefined;
      const converted = this.#parse(definition.out, value, path, node.line);
      return hints.get(schema)?.flattened ? this.#placeFlat(converted as Flat, path) : converted;
    }
    if (node.kind === 'text') return this.#parse(schema, node.text, path, node.line);
    const { expected, mayBeEmpty } = hints.get(schema) ?? {};
    if (node.kind === 'empty' && mayBeEmpty) return this.#parse(schema, '', path, node.line);
    return this.report('BAD_VALUE', path, `expected ${expected}; found ${describe(node)}`, node.line);
  }

  #parse(schema: Schema, value: unknown, path: Path, line: number): unknown {
    const result = z.safeParse(schema, value);
    for (const { message } of result.error?.issues ?? []) this.report('BAD_VALUE', path, message, line);
    return result.data;
  }

  #placeFlat(flat: Flat, path: Path): Flat {
    for (const key of Object.keys(flat).map((each) => [...path, each].join('.'))) {
      const line = this.#lines.get(key) ?? this.#lines.get(key.replace(/[^.]*$/, 'all'));
      if (line !== undefined) this.places[key] = this.place(line);
    }
    return flat;
  }

  #list(item: Schema, node: TreeNode, path: Path): unknown[] | undefined {
    if (node.kind !== 'list' || node.items.length === 0) {
      const found = node.kind === 'list' ? 'an empty list' : describe(node);
      return this.report('BAD_VALUE', path, `expected one or more entries; found ${found}`, node.line);
    }
    const problemsBefore = this.problems.length;
    const values = node.items.map((each) => {
      if (each.kind !== 'empty') return this.read(item, each, path);
      return this.report('BAD_VALUE', path, 'found a list item with no value', each.line);
    });
    return this.problems.length > problemsBefore ? undefined : values;
  }

  /** Reads each pair with the schema that `field` finds for its key. A map with nothing sound in it is undefined. */
  #fields(
    node: TreeNode,
    path: Path,
    field: (pair: TreePair) => [name: string, schema: Schema] | undefined,
  ): Record<string, unknown> | undefined {
    const lines = new Map<string, number>();
    const values: [string, unknown][] = [];
    for (const pair of this.pairs(node, path)) {
      const found = pair.fault ? this.report(pair.fault.code, path, pair.fault.message, pair.line) : field(pair);
      if (!found || this.isRepeat(lines, found[0], pair, path)) continue;
      const [name, schema] = found;
      const value = this.read(schema, pair.value, [...path, name]);
      if (value === undefined) continue;
      values.push([name, value]);
      this.#lines.set([...path, name].join('.'), pair.line);
      if (path.length < 2) this.places[[...path, name].join('.')] = this.place(pair.line);
    }
    return values.length > 0 ? Object.fromEntries(values) : undefined;
  }

  #record(keys: Schema, values: Schema, node: TreeNode, path: Path): unknown {
    return this.#fields(node, path, ({ key, line }) => {
      const name = this.#parse(keys, key, path, line);
      return typeof name === 'string' ? [name, values] : undefined;
    });
  }

  #object(schema: z.core.$ZodObject, node: TreeNode, path: Path): unknown {
    const { shape } = schema._zod.def;
    const problemsBefore = this.problems.length;
    const value = this.#fields(node, path, (pair) => {
      const field = lookUp(shape, pair.key);
      return field ? [normalWord(pair.key), field] : this.reportUnknownKey(pair, schema, path);
    });
    if (!hints.get(schema)?.located) return value;
    if (this.problems.length > problemsBefore) return undefined;
    for (const [name, field] of Object.entries(shape)) {
      if (definitionOf(field).type !== 'optional' && value?.[name] === undefined) {
        return this.report('MISSING_KEY', path, `"${name}" is missing`, node.line);
      }
    }
    return { ...value, place: this.place(node.line) };
  }
}
