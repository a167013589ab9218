/** The pieces that the config's schemas are made of. Every scalar arrives as the text that was typed. */
import * as z from 'zod/mini';
import { oneOf, quote, suggest } from '../../base/index.js';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** What the reader and the JSON Schema need to know of a schema, beyond its shape. */
export const hints = z.registry<{
  description?: string;
  /** What a scalar accepts, in words. */
  expected?: string;
  /** The same for editors, whose YAML parsers turn text into numbers and booleans. */
  json?: () => JsonSchema;
  /** A map that is read into a `Flat`, each of whose values has a place. In it, `all` stands for the keys beside it. */
  flattened?: boolean;
  /** A key with no value is read as empty text, and `{}` as an empty map. */
  mayBeEmpty?: boolean;
  /** A map that is given the `place` where it starts. */
  located?: boolean;
  /** Other tools' keys, each with ours. */
  foreignKeys?: Record<string, string>;
}>();

/** Returned by a scalar's reader to say more than what was expected. */
export class BadValue {
  constructor(readonly reason: string) {}
}

export type Scalar<T> = z.ZodMiniType<T, string>;

export function scalar<T>(spec: {
  expected: string;
  read: (typed: string) => T | BadValue | undefined;
  /** By default any scalar. */
  json?: () => JsonSchema;
  mayBeEmpty?: boolean;
}): Scalar<T> {
  const { read, ...hint } = spec;
  const meaning = z.transform((typed: string, context): T => {
    const value = read(typed);
    if (value !== undefined && !(value instanceof BadValue)) return value;
    const message = value instanceof BadValue ? value.reason : `expected ${hint.expected}; found ${quote(typed)}`;
    context.issues.push({ code: 'custom', message, input: typed });
    return z.NEVER;
  });
  const schema = z.pipe(z.string(), meaning);
  hints.add(schema, { json: anyScalar, ...hint });
  return schema;
}

/** An optional key. Its schema is built when a file first uses it. */
export function setting<S extends z.ZodMiniType>(
  description: string,
  build: () => S,
): z.ZodMiniOptional<z.ZodMiniLazy<S>> {
  const schema = z.optional(z.lazy(build));
  hints.add(schema, { description });
  return schema;
}

/** A JSON Schema pattern has no flag for ignoring case. */
export function anyCase(pattern: string): string {
  return `^(?:${pattern.replace(/\\.|[a-z]/g, (part) => (part.length > 1 ? part : `[${part}${part.toUpperCase()}]`))})$`;
}

export function normalWord(typed: string): string {
  return typed.trim().toLowerCase().replaceAll('_', '-');
}

/** What `typed` means in a table of spellings. */
export function lookUp<T>(spellings: Record<string, T>, typed: string): T | undefined {
  const word = normalWord(typed);
  return Object.hasOwn(spellings, word) ? spellings[word] : undefined;
}

/** One of a few fixed words. Messages and editors offer those in `usual`. */
export function word<const T>(usual: string[], spellings: Record<string, T>): Scalar<T> {
  const expected = oneOf(usual);
  return scalar<T>({
    expected,
    read: (typed) => {
      const value = lookUp(spellings, typed);
      const near = value === undefined && typed.length > 2 && suggest(typed, usual);
      return near ? new BadValue(`expected ${expected}; found ${quote(typed)}. Did you mean "${near}"?`) : value;
    },
    json: () => ({
      anyOf: [
        { enum: [...usual, ...[true, false].filter((each) => Object.hasOwn(spellings, String(each)))] },
        { type: 'string', pattern: anyCase(Object.keys(spellings).join('|').replaceAll('-', '[-_]')) },
      ],
    }),
  });
}

/** One of a few words, each with one spelling. */
export function choice<const T extends string>(...words: T[]): Scalar<T> {
  return word(words, Object.fromEntries(words.map((each) => [each, each])));
}

export function meaning<const T>(value: T, spellings: readonly string[]): Record<string, T> {
  return Object.fromEntries(spellings.map((spelling) => [spelling, value]));
}

export const YES = ['on', 'yes', 'true', 'enabled', 'enable', 'up'];
export const NO = ['off', 'no', 'false', 'disabled', 'disable', 'down'];
export const BOOLEANS = { ...meaning(true, YES), ...meaning(false, NO) };

export const flag = word(['on', 'off'], BOOLEANS);

export const MAX_U32 = 2 ** 32 - 1;

/** Reads `9000`, `9_000`, `9,000` and `9000.0`. `9.000` could mean nine, so it is not read. */
export function parseWholeNumber(text: string): number | undefined {
  if (!/^\+?(?:\d+|\d{1,3}(?:[,_]\d{3})+)(?:\.00?)?$/.test(text)) return undefined;
  return Number(text.replace(/[,_]/g, ''));
}

export function wholeNumber(minimum: number, maximum: number): Scalar<number> {
  return scalar({
    expected: `a whole number from ${minimum} to ${maximum}`,
    read: (typed) => {
      const value = parseWholeNumber(typed.trim());
      return value !== undefined && value >= minimum && value <= maximum ? value : undefined;
    },
    json: () => ({
      anyOf: [
        { type: 'integer', minimum, maximum },
        { type: 'string', pattern: '^[0-9][0-9,_]*$' },
      ],
    }),
  });
}

export function anyScalar(): JsonSchema {
  return { anyOf: [{ type: 'string' }, { type: 'number' }, { type: 'boolean' }] };
}

/** A name or version, kept as typed. */
export function text(expected: string): Scalar<string> {
  return scalar({ expected, read: (typed) => (typed.trim() === '' ? undefined : typed) });
}

/** A list, or one item that stands for a list of one. */
export function oneOrMore<T>(item: z.ZodMiniType<T>): z.ZodMiniType<T[]> {
  return z.union([z.array(item), mapped(item, (value) => [value])]);
}

export function mapped<T, U>(schema: z.ZodMiniType<T>, convert: (value: T) => U): z.ZodMiniType<U> {
  return z.pipe(schema, z.transform(convert));
}
