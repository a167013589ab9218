import {
  closeSync,
  existsSync,
  fchmodSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { codeOf, FORMAT_VERSION, messageOf, parseVersioned, Refusal, unwrap, wrap } from '../../base/index.js';
import { makeReadableFolder, syncName, writeDurably } from './durable-write.js';
import { takeLock } from './lock.js';
import { growReserve, releaseReserve } from './reserve.js';
import { DamagedFile, type LockRequest, type OpenLog, type Store } from './store.js';

export const DEFAULT_STATE_DIR = '/var/lib/portstate';

const RESERVE = 'reserve';

/** The state folder. Nothing is created in it, nor the folder itself, until something is written. */
export class FolderStore implements Store {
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
    if (existsSync(this.#path(name))) unlinkSync(this.#path(name));
  }

  list(folder: string): string[] {
    try {
      return readdirSync(this.#path(folder));
    } catch {
      return [];
    }
  }

  openLog(name: string, first: unknown): OpenLog {
    let [descriptor, isClosed, unwritten] = [
      undefined as number | undefined,
      false,
      [{ format_version: FORMAT_VERSION }, first],
    ];
    return {
      append: (entries) => {
        if (isClosed) return;
        if (descriptor === undefined) fchmodSync((descriptor = openSync(this.#path(name), 'w')), 0o644);
        writeFileSync(descriptor, [...unwritten, ...entries].map((entry) => `${JSON.stringify(entry)}\n`).join(''));
        unwritten = [];
      },
      close() {
        if (descriptor !== undefined && !isClosed) closeSync(descriptor);
        isClosed = true;
      },
    };
  }

  readLog<Entry>(name: string): Entry[] {
    const entries: Entry[] = [];
    try {
      const [head = '', ...lines] = (this.#text(name) ?? '').split('\n').slice(0, -1);
      if ('fields' in parseVersioned(head)) for (const line of lines) entries.push(JSON.parse(line) as Entry);
    } catch {
      // What follows damage is not to be trusted.
    }
    return entries;
  }

  reserve(bytes: number): void {
    makeReadableFolder(this.folder);
    growReserve(this.#path(RESERVE), bytes);
  }

  releaseReserve(): number {
    return releaseReserve(this.#path(RESERVE));
  }

  setAside(name: string): string {
    const aside = `${this.#path(name)}.set-aside-${new Date().toISOString().replace(/[-:]/g, '')}`;
    renameSync(this.#path(name), aside);
    return aside;
  }

  async lock(request: LockRequest): Promise<() => void> {
    makeReadableFolder(this.folder);
    // Whoever made the folder may have died before its name was durable.
    if (!existsSync(this.#path('lock'))) syncName(this.folder);
    return takeLock(this.#path('lock'), request);
  }

  #path(name: string): string {
    return join(this.folder, name);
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
