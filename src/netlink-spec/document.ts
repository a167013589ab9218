/** A netlink spec as written: its shape, and the places in it. Keys that only the kernel's C generator needs are ignored. */
import { isNode, LineCounter, parseDocument } from 'yaml';
import * as z from 'zod/mini';
import { messageOf, oneOf, Refusal } from '../base/index.js';

export const INTEGER_TYPES = ['u8', 'u16', 'u32', 'u64', 's8', 's16', 's32', 's64', 'uint', 'sint'] as const;
const SCALAR_TYPES = [...INTEGER_TYPES, 'string', 'binary'] as const;
const OTHER_TYPES = ['unused', 'pad', 'flag', 'bitfield32', 'nest', 'indexed-array', 'nest-type-value'] as const;
const PROTOCOLS = ['genetlink', 'genetlink-c', 'genetlink-legacy'] as const;

const text = z.optional(z.string());
const numberOrConstant = z.optional(z.union([z.int(), z.string()], 'expected a whole number or a name'));
const listOf = <Item extends z.ZodMiniType>(item: Item): z.ZodMiniOptional<z.ZodMiniArray<Item>> =>
  z.optional(z.array(item));
const attributeType = z.optional(z.enum([...SCALAR_TYPES, ...OTHER_TYPES]));

const presentation = {
  'byte-order': z.optional(z.enum(['little-endian', 'big-endian'])),
  'display-hint': text,
  enum: text,
  'enum-as-flags': z.optional(z.boolean()),
  struct: text,
};

const member = z.object({
  name: z.string(),
  type: z.enum([...SCALAR_TYPES, 'pad']),
  len: numberOrConstant,
  ...presentation,
});

const definition = z.object({
  name: z.string(),
  type: z.enum(['const', 'enum', 'flags', 'struct']),
  value: numberOrConstant,
  'value-start': numberOrConstant,
  entries: listOf(
    z.union(
      [z.string(), z.object({ name: z.string(), value: z.optional(z.int()) })],
      'expected a name, or a map with a name and a whole number as its value',
    ),
  ),
  members: listOf(member),
});

const attribute = z.object({
  name: z.string(),
  type: attributeType,
  value: z.optional(z.int()),
  'sub-type': attributeType,
  'type-value': listOf(z.string()),
  'multi-attr': z.optional(z.boolean()),
  'nested-attributes': text,
  ...presentation,
});

const message = z.optional(z.object({ value: z.optional(z.int()) }));
const mode = z.optional(z.object({ request: message, reply: message }));

const operation = z.object({
  name: z.string(),
  value: z.optional(z.int()),
  'attribute-set': text,
  'fixed-header': text,
  flags: listOf(z.string()),
  do: mode,
  dump: mode,
  notify: text,
  event: z.optional(z.object({})),
});

const family = z.object({
  name: z.string(),
  protocol: z.optional(z.enum(PROTOCOLS)),
  definitions: listOf(definition),
  'attribute-sets': z.array(z.object({ name: z.string(), 'subset-of': text, attributes: z.array(attribute) })),
  operations: z.object({
    'enum-model': z.optional(z.enum(['unified', 'directional'])),
    'fixed-header': text,
    list: z.array(operation),
  }),
});

export type MemberEntry = z.infer<typeof member>;
export type DefinitionEntry = z.infer<typeof definition>;
export type AttributeEntry = z.infer<typeof attribute>;
export type OperationEntry = z.infer<typeof operation>;
export type Path = readonly PropertyKey[];

export interface SpecDocument {
  family: z.infer<typeof family>;
  /** A refusal that names the file, the line and the path. */
  fault: (path: Path, message: string) => Refusal;
}

const SHAPES: Record<string, string> = {
  object: 'a map',
  array: 'a list',
  string: 'text',
  boolean: 'true or false',
  int: 'a whole number',
  number: 'a whole number',
};

function wordsFor(issue: z.core.$ZodRawIssue): string {
  if (issue.code === 'invalid_value') return `expected ${oneOf(issue.values.map(String))}`;
  if (issue.code !== 'invalid_type') return 'the value is out of range';
  return `${issue.input === undefined ? 'missing; ' : ''}expected ${SHAPES[issue.expected] ?? issue.expected}`;
}

function dotted(path: Path): string {
  return path
    .map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`))
    .join('')
    .slice(1);
}

export function readDocument(file: string, source: string): SpecDocument {
  const lineCounter = new LineCounter();
  const yaml = parseDocument(source, { lineCounter, prettyErrors: false, logLevel: 'error' });
  const refusal = (offset: number, words: string): Refusal =>
    new Refusal('BAD_SPEC', `${file}:${Math.max(1, lineCounter.linePos(offset).line)}: ${words}`);
  const offsetOf = (path: Path): number => {
    const node = yaml.getIn(path, true);
    return (isNode(node) ? node.range?.[0] : undefined) ?? (path.length > 0 ? offsetOf(path.slice(0, -1)) : 0);
  };
  const fault = (path: Path, words: string): Refusal =>
    refusal(offsetOf(path), `${dotted(path) || 'not a netlink spec'}: ${words}`);

  if (yaml.errors[0]) throw refusal(yaml.errors[0].pos[0], `not valid YAML: ${yaml.errors[0].message}`);
  let content: unknown;
  try {
    // Aliases are shared, not copied, and the schema has a fixed depth, so they need no limit.
    content = yaml.toJS({ maxAliasCount: -1 });
  } catch (error) {
    throw new Refusal('BAD_SPEC', `${file}: not valid YAML: ${messageOf(error)}`);
  }
  if (yaml.get('protocol') === 'netlink-raw') {
    throw fault(['protocol'], `netlink-raw is not generic netlink; expected ${oneOf(PROTOCOLS)}`);
  }
  const { data, error } = family.safeParse(content, { error: wordsFor });
  if (data) return { family: data, fault };
  throw fault(error.issues[0]?.path ?? [], error.issues[0]?.message ?? error.message);
}

/** The entries of the list at `path` by name, each with its own path. Refuses a name that stands twice. */
export function byName<Entry extends { name: string }>(
  { fault }: SpecDocument,
  path: Path,
  entries: Entry[],
): Map<string, { entry: Entry; path: Path }> {
  const found = new Map<string, { entry: Entry; path: Path }>();
  for (const [index, entry] of entries.entries()) {
    if (found.has(entry.name)) throw fault([...path, index, 'name'], `${entry.name} is defined twice`);
    found.set(entry.name, { entry, path: [...path, index] });
  }
  return found;
}
