import type { OpenLog, Store } from './store.js';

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

  list(folder: string): string[] {
    const names = [...this.#files.keys()].filter((name) => name.startsWith(`${folder}/`));
    return names.map((name) => name.slice(folder.length + 1));
  }

  openLog(name: string, first: unknown): OpenLog {
    const lines = [JSON.stringify(first)];
    this.#files.set(name, lines);
    return {
      append: (entries) => void lines.push(...entries.map((entry) => JSON.stringify(entry))),
      close: () => undefined,
    };
  }

  reserve(): void {}

  releaseReserve(): number {
    return 0;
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
