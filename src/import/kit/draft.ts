/** The settings of one port or device while they are gathered. Each is text, and remembers the fact that gave it. */
import { withUnit } from './facts.js';
import { close, type Fact, list, override, textOf } from './import-file.js';

export interface Setting {
  /** Our keys, joined by dots: `rings.rx`. */
  path: string;
  value: string;
  fact: Fact;
}

export class Draft {
  /** In the order in which they were last set. */
  readonly settings = new Map<string, Setting>();

  constructor(public name: string) {}

  /** The last value of a path wins. Without `value`, the fact's own is taken. */
  set(path: string, fact: Fact | undefined, value?: string): void {
    if (!fact) return;
    const text = value ?? textOf(fact);
    if (fact.value.fault) return list(fact, fact.value.fault.message);
    if (text === undefined) return list(fact, 'expected a single value');
    const typed = path === 'speed' ? withUnit(text) : text;
    if (this.get(path) === typed) close(this.settings.get(path)?.fact);
    else this.unset(path, fact);
    this.settings.delete(path);
    this.settings.set(path, { path, value: typed, fact });
  }

  /** Sets each of our paths from the fact that the table names for it. */
  setAll(paths: Record<string, string>, facts: ReadonlyMap<string, Fact>): void {
    for (const [key, fact] of facts) if (Object.hasOwn(paths, key)) this.set(paths[key] ?? key, fact);
  }

  get(path: string): string | undefined {
    return this.settings.get(path)?.value;
  }

  /** Takes back a path and all under it, with a note that `by` undid it. The empty path is everything. */
  unset(prefix: string, by: Fact): void {
    for (const { path, fact } of this.settings.values()) {
      if (prefix !== '' && path !== prefix && !path.startsWith(`${prefix}.`)) continue;
      this.settings.delete(path);
      close(fact);
      if (fact !== by && fact.value.kind !== 'empty') override(this.name, fact, by, path);
    }
  }
}
