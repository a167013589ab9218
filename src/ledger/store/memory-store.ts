import type { Store } from './store.js';

/** For a simulation without `--state-dir`: everything is forgotten with the process. */
export class MemoryStore implements Store {
  readonly #files = new Map<string, string[]>();

  read<Content>(name: string): Content | undefined {
    return this.readLog<Content>(name)[0];
  }

  write(name: string, content: unknown): void {
    this.#files.set(name, [JSON.stringify(content)]);
  }

  remove(name: string): void {
    this.#files.delete(name);
  }

  copy(name: string, to: string): void {
    this.#files.set(to, this.#files.get(name) ?? []);
  }

  list(folder: string): string[] {
    const names = [...this.#files.keys()].filter((name) => name.startsWith(`${folder}/`));
    return names.map((name) => name.slice(folder.length + 1));
  }

  append(name: string, entries: readonly unknown[]): void {
    this.#files.set(name, [...(this.#files.get(name) ?? []), ...entries.map((entry) => JSON.stringify(entry))]);
  }

  readLog<Entry>(name: string): Entry[] {
    return (this.#files.get(name) ?? []).map((line) => JSON.parse(line) as Entry);
  }

  setAside(name: string): string {
    this.remove(name);
    return name;
  }

  lock(): Promise<() => void> {
    return Promise.resolve(() => undefined);
  }
}
