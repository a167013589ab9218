import {
  closeSync,
  existsSync,
  fchmodSync,
  linkSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  unlinkSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, messageOf, Refusal } from '../../base/index.js';
import { makeReadableFolder, writeDurably } from './durable-write.js';
import { FORMAT_VERSION, parseVersioned, unwrap, wrap } from './envelope.js';
import { takeLock } from './lock.js';
import { DamagedFile, type LockRequest, type Store } from './store.js';

export const DEFAULT_STATE_DIR = '/var/lib/portstate';

/** The state folder. Nothing is created in it, nor the folder itself, until something is written. */
export class FolderStore implements Store {
  readonly #openLogs = new Map<string, number>();

  constructor(
    readonly folder: string,
    readonly simulated: boolean,
  ) {}

  read<Content>(name: string): Content | undefined {
    const text = this.#text(name);
    if (text === undefined) return undefined;
    const file = unwrap(kindOf(name), text);
    if ('fault' in file) throw new DamagedFile(name, `${this.#path(name)} ${file.fault}`);
    if (file.simulated !== this.simulated) {
      const owner = file.simulated ? 'a simulation' : 'a real run';
      throw new Refusal('WRONG_STATE_DIR', `${this.#path(name)} was written by ${owner}; name another --state-dir`);
    }
    return file.content as Content;
  }

  write(name: string, content: unknown): void {
    makeReadableFolder(dirname(this.#path(name)));
    writeDurably(this.#path(name), wrap(kindOf(name), content, this.simulated));
  }

  remove(name: string): void {
    this.#closeLog(name);
    if (existsSync(this.#path(name))) unlinkSync(this.#path(name));
  }

  copy(name: string, to: string): void {
    this.remove(to);
    try {
      // No file is changed in place, so a link is as good as a copy.
      linkSync(this.#path(name), this.#path(to));
    } catch {
      this.write(to, this.read(name));
    }
  }

  list(folder: string): string[] {
    try {
      return readdirSync(this.#path(folder));
    } catch {
      return [];
    }
  }

  append(name: string, entries: readonly unknown[]): void {
    let descriptor = this.#openLogs.get(name);
    if (descriptor === undefined) {
      this.#openLogs.set(name, (descriptor = openSync(this.#path(name), 'w')));
      fchmodSync(descriptor, 0o644);
      writeFileSync(descriptor, `${JSON.stringify({ format_version: FORMAT_VERSION })}\n`);
    }
    const lines = entries.map((entry) => `${JSON.stringify(entry)}\n`).join('');
    if (writeSync(descriptor, lines) < Buffer.byteLength(lines))
      throw new Error(`${this.#path(name)} is on a full disk`);
  }

  readLog<Entry>(name: string): Entry[] {
    const [head, ...lines] = (this.#text(name) ?? '').split('\n').slice(0, -1);
    if (head === undefined) return [];
    const version = parseVersioned(head);
    if ('fault' in version) throw new DamagedFile(name, `${this.#path(name)} ${version.fault}`);
    return lines.map((line, index) => {
      try {
        return JSON.parse(line) as Entry;
      } catch {
        throw new DamagedFile(name, `${this.#path(name)} is damaged at line ${index + 2}`);
      }
    });
  }

  setAside(name: string): string {
    const aside = `${this.#path(name)}.set-aside-${new Date().toISOString().replace(/[-:]/g, '')}`;
    this.#closeLog(name);
    renameSync(this.#path(name), aside);
    return aside;
  }

  async lock(request: LockRequest): Promise<() => void> {
    makeReadableFolder(this.folder);
    const release = await takeLock(this.#path('lock'), request);
    return () => {
      for (const name of [...this.#openLogs.keys()]) this.#closeLog(name);
      release();
    };
  }

  #path(name: string): string {
    return join(this.folder, name);
  }

  #closeLog(name: string): void {
    const descriptor = this.#openLogs.get(name);
    if (descriptor !== undefined) closeSync(descriptor);
    this.#openLogs.delete(name);
  }

  #text(name: string): string | undefined {
    try {
      return existsSync(this.#path(name)) ? readFileSync(this.#path(name), 'utf8') : undefined;
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw new DamagedFile(name, `${this.#path(name)} cannot be read (${messageOf(error)})`);
    }
  }
}

/** `undo`, of both `undo.json` and `history/12.undo.json`. */
const kindOf = (name: string): string => name.replace(/^.*\/[^.]*\.|\.json$/g, '');
