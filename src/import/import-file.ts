import { ConfigError } from '../config/config-error.js';
import type { Place, PortSettings, Problem } from '../config/desired.js';
import { readPortSettings } from '../config/entries.js';
import { LIMITS } from '../config/limits.js';
import type { Layer } from '../config/merge.js';
import { parseKey } from '../config/port-keys.js';
import { BOOLEANS, lookUp } from '../config/schema/kit.js';
import { profileSchema } from '../config/schema/port.js';
import { parseWholeNumber } from '../config/speed.js';
import { TreeReader } from '../config/tree-reader.js';
import { escapeInvisible, quote } from '../config/wording.js';
import type { TreeNode, TreePair } from '../config/yaml-tree.js';

export interface ImportedPort extends Layer<PortSettings> {
  name: string;
  place: Place;
}

/** One of our keys, with a value that is text or comes from a parsed file. */
export function pair(key: string, value: string | TreeNode, line: number): TreePair {
  return { key, line, value: typeof value === 'string' ? { kind: 'text', text: value, line } : value };
}

export function renamed(key: string, source: TreePair | undefined): TreePair[] {
  return source ? [{ ...source, key }] : [];
}

export function textOf(source: TreePair | undefined): string | undefined {
  return source?.value.kind === 'text' ? source.value.text.trim() : undefined;
}

/** The other tools read a bare number as Mb/s, however small. */
export function withUnit(speed: string): string {
  const mbps = parseWholeNumber(speed.trim());
  return mbps === undefined ? speed : `${mbps}M`;
}

export function speedPair(source: TreePair | undefined): TreePair[] {
  const speed = textOf(source);
  return source && speed !== undefined && !source.value.fault
    ? [pair('speed', withUnit(speed), source.line)]
    : renamed('speed', source);
}

/** One file being imported: the ports found in it, and notes on what could not be carried over. */
export class ImportFile {
  readonly name: string;
  readonly text: string;
  readonly ports: ImportedPort[] = [];
  readonly notes: Problem[] = [];
  /** Comment lines for the top of the output. */
  readonly header: string[] = [];

  constructor(name: string, text: string) {
    this.name = name;
    this.text = text;
  }

  note(code: string, message: string, line: number): void {
    this.notes.push({ code, message: escapeInvisible(message), place: { file: this.name, line } });
  }

  refuse(code: string, message: string, line: number): never {
    throw new ConfigError([{ code, message, place: { file: this.name, line } }]);
  }

  notCarried(port: string, { key, line }: Pick<TreePair, 'key' | 'line'>, why = 'portstate has no such setting'): void {
    this.note('NOT_CARRIED', `${port}: ${quote(key)} is not carried over: ${why}`, line);
  }

  /** A switch that decides what other keys mean, so one that cannot be read stops the import. */
  flag(source: TreePair | undefined): boolean | undefined {
    if (!source) return undefined;
    const typed = textOf(source) ?? '';
    const value = lookUp({ ...BOOLEANS, 1: true, 0: false }, typed);
    return (
      value ??
      this.refuse('BAD_VALUE', `${escapeInvisible(source.key)}: expected on or off; found ${quote(typed)}`, source.line)
    );
  }

  /** A map's pairs by key, in lower case and with `-` for `_`. A repeated key stops the import. */
  fields(node: TreeNode | undefined, what: string): Map<string, TreePair> {
    const reader = new TreeReader(this.name);
    const fields = new Map<string, TreePair>();
    const lines = new Map<string, number>();
    for (const each of node ? reader.pairs(node, [what]) : []) {
      const key = each.key.trim().toLowerCase().replaceAll('_', '-');
      if (each.fault) reader.report(each.fault.code, [what], each.fault.message, each.line);
      if (!reader.isRepeat(lines, key, each, [what])) fields.set(key, each);
    }
    if (reader.problems.length > 0) throw new ConfigError(reader.problems);
    return fields;
  }

  /** The values pass through the config's own schema. One that it refuses becomes a note. */
  addPort(name: string, line: number, pairs: TreePair[]): void {
    const { fault } = parseKey(name);
    if (fault !== undefined || !/^[^\s/:{}$]{1,127}$/.test(name)) {
      return this.note('NOT_CARRIED', `${quote(name)} is left out: ${fault ?? 'it is not the name of a netdev'}`, line);
    }
    if (this.ports.length >= LIMITS.portsInAll)
      this.refuse('LIMIT', `the file names more than the limit of ${LIMITS.portsInAll} ports`, line);
    const reader = new TreeReader(this.name);
    // To the other tools, null leaves a description alone.
    const given = pairs.filter(({ key, value }) => key !== 'description' || value.kind !== 'empty');
    const { settings } = readPortSettings(reader, profileSchema, { kind: 'map', line, pairs: given });
    for (const { message, place } of reader.problems) {
      this.note('NOT_CARRIED', `${name}: not carried over: ${message}`, place?.line ?? line);
    }
    this.ports.push({ name, place: reader.place(line), settings, places: reader.places });
  }
}
