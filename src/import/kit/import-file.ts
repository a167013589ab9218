/**
 * One file being imported, and its ledger. Whatever a file says becomes a `Fact` as it is parsed, and stays open until
 * it is carried into a config, listed, or passed over as no business of a port. Reading a fact does not close it, and
 * what is open at the end is listed, so an importer cannot lose a fact by forgetting it.
 */
import { type Code, escapeInvisible, formatPlace, LIMITS, type Place, type Problem, quote } from '../../base/index.js';
import { ConfigError } from '../../config/config-error.js';
import type { Settings } from '../../config/keys.js';
import type { Layer } from '../../config/merge/merge.js';
import type { TreeNode } from '../../config/parse/yaml-tree.js';
import type { LinkValue } from '../../reconcilers/link/keys.js';
import type { SplitMode } from '../../reconcilers/split/keys.js';

export type Match = Partial<Record<'name' | 'driver' | 'bus' | 'mac', string[]>>;

/** Typed in the keys that an import reasons about. */
export type PortSettings = Settings & LinkValue & Omit<SplitMode, 'speed'>;

export interface ImportedPort extends Layer<PortSettings> {
  /** With `match`, only a title. */
  name: string;
  place: Place;
  match?: Match;
  optional?: boolean;
  hosts?: string[];
}

export interface ImportedDevice {
  handle: string;
  settings: Settings;
}

export interface Fact {
  file: ImportFile;
  line: number;
  /** What a note calls its owner. Empty where the fact is a whole command. */
  subject: string;
  /** As typed. */
  key: string;
  value: TreeNode;
}

const MAX_FACTS = 10 * LIMITS.aliasedValues;

export class ImportFile {
  readonly ports: ImportedPort[] = [];
  readonly devices: ImportedDevice[] = [];
  readonly notes: Problem[] = [];
  /** Comment lines for the top of the output. */
  readonly header: string[] = [];
  readonly open = new Set<Fact>();
  /** Some setting of it is in the config, perhaps under a port of another file. */
  isUsed = false;
  #facts = 0;

  constructor(
    readonly name: string,
    readonly text: string,
  ) {}

  fact(subject: string, key: string, line: number, value: string | TreeNode = ''): Fact {
    if (++this.#facts > MAX_FACTS)
      this.refuse('LIMIT', `the file says more than the limit of ${MAX_FACTS} things`, line);
    const node: TreeNode = typeof value === 'string' ? { kind: 'text', text: value, line } : value;
    const fact = { file: this, line, subject, key, value: node };
    this.open.add(fact);
    return fact;
  }

  /** What the format takes for granted where the file is silent. Nothing is lost if it goes unused. */
  implied(subject: string, key: string, line: number): Fact {
    return { file: this, line, subject, key, value: { kind: 'empty', line } };
  }

  note(code: Code, message: string, line: number): void {
    this.notes.push({ code, message: escapeInvisible(message), place: { file: this.name, line } });
  }

  refuse(code: Code, message: string, line: number): never {
    throw new ConfigError([{ code, message: escapeInvisible(message), place: { file: this.name, line } }]);
  }

  listOpenFacts(): void {
    for (const fact of this.open) list(fact, 'portstate has no such setting');
  }
}

export function placeOf({ file, line }: Fact): Place {
  return { file: file.name, line };
}

export function textOf(fact: Fact | undefined): string | undefined {
  return fact?.value.kind === 'text' ? fact.value.text.trim() : undefined;
}

/** Closes facts that have had their effect, or that do not concern a port. */
export function close(...facts: (Fact | undefined)[]): void {
  for (const fact of facts) fact?.file.open.delete(fact);
}

/** Closes a fact with a note that it is not carried over. */
export function list(fact: Fact | undefined, why: string, subject = fact?.subject): void {
  if (!fact) return;
  close(fact);
  const message = `${subject ? `${subject}: ` : ''}${quote(fact.key)} is not carried over: ${why}`;
  fact.file.note('NOT_CARRIED', message, fact.line);
}

/** Closes a fact with a note that `by` has taken its place. `key` is what the note calls it. */
export function override(subject: string, fact: Fact, by: Fact, key = fact.key): void {
  close(fact);
  fact.file.note('OVERRIDDEN', `${subject}: "${key}" gives way to ${formatPlace(placeOf(by))}`, fact.line);
}
