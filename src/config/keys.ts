/** What the config is told of the settings. Each key is declared beside its reconciler. */
import type * as z from 'zod/mini';

/** An entry's values, by key. Spellings are gone by here: each value has one form. */
export type Settings = Record<string, unknown>;

export interface Contradiction {
  keys: [string, string];
  /** The key without which the rest can stand. */
  atFault?: string;
  message: string;
  /** Of several, the lowest is reported first. By default 0. */
  rank?: number;
}

/** The settings of the entries that give two keys, where neither entry is the stronger. */
export type Rivals = (a: string, b: string) => [Settings, Settings] | undefined;

interface KeyRules<Value> {
  /** The value as a file spells it, where that is not as it is held. */
  print?(value: Value): unknown;
  /** Values of this type are written as they are: `true` and not `on`, or `off` without quotes. */
  verbatim?: 'boolean' | 'string';
  /** Other tools' names for it, or for each of its inner keys. */
  foreign?: string[] | Record<string, string[]>;
  /** It says what one cage or port is, so a printed file keeps it out of profiles. */
  isOwn?: boolean;
  /** A printed profile is named after its value. */
  namesProfile?: boolean;
  /** It belongs to the cage, and may stand under any of its subports. */
  isShared?: boolean;
  /** Paths of maps that are inherited as one value. */
  whole?: string[];
  /** What two values are compared by, where they can differ and mean the same. */
  compared?(value: Value): unknown;
  /** Every name under which an inner key may stand, where it has several. */
  synonyms?(inner: string): string[] | undefined;
  /** Whether the entry's other keys say it already. */
  isRedundant?(settings: Settings): boolean;
  /** Whether an inherited value is dropped by a stronger entry that does not give this key itself. */
  isDropped?(stronger: Settings, weaker: Settings): boolean;
  contradictions?(settings: Settings, rivals?: Rivals): Contradiction[];
}

export interface ConfigKey<Name extends string = string, Value = unknown> extends KeyRules<Value> {
  name: Name;
  description: string;
  /** Built when a file first uses the key. */
  schema: () => z.ZodMiniType;
  /** Its schema gives several keys of the entry. */
  isShorthand?: boolean;
  in: (settings: Settings) => Value | undefined;
}

export type ValueOf<Key extends ConfigKey> = NonNullable<ReturnType<Key['in']>>;
export type SettingsOf<Keys extends ConfigKey> = { [Key in Keys as Key['name']]?: ValueOf<Key> };

export function configKey<Name extends string, Value>(
  name: Name,
  description: string,
  schema: () => z.ZodMiniType<Value>,
  rules?: KeyRules<NoInfer<Value>>,
): ConfigKey<Name, Value> {
  return { ...rules, name, description, schema, in: (settings) => settings[name] as Value | undefined };
}

/** The same key, where what is typed stands for several keys of the entry, and this one holds only its own. */
export function shorthand<Name extends string, Keys extends Settings>(
  key: ConfigKey<Name, Keys>,
): ConfigKey<Name, Keys[Name]> {
  return { ...(key as ConfigKey<Name>), isShorthand: true } as ConfigKey<Name, Keys[Name]>;
}

/** The keys of one kind of entry by name, in the order in which they are listed and printed. */
export type Vocabulary = ReadonlyMap<string, ConfigKey>;

export function contradictionsIn(vocabulary: Vocabulary, settings: Settings, rivals?: Rivals): Contradiction[] {
  const found = [...vocabulary.values()].flatMap((key) => key.contradictions?.(settings, rivals) ?? []);
  return found.sort((a, b) => (a.rank ?? 0) - (b.rank ?? 0));
}
