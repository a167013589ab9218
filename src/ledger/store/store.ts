import type { Interruption } from '../../base/index.js';

/** Where portstate keeps what must outlast a run. */
export interface Store {
  /** Undefined where there is none. Throws `DamagedFile` rather than return part of one. */
  read<Content>(name: string): Content | undefined;
  /** Replaces the file whole, and returns once it would survive a power cut. */
  write(name: string, content: unknown): void;
  remove(name: string): void;
  /** Gives a file's present content a second name, which must be of the same kind. */
  copy(name: string, to: string): void;
  /** The names in a subfolder; none where it does not exist. */
  list(folder: string): string[];
  /** Adds a line to a log for each entry. They survive the death of the process, but not a power cut. */
  append(name: string, entries: readonly unknown[]): void;
  /** A last line that was cut short is left out. */
  readLog<Entry>(name: string): Entry[];
  /** Moves a file out of the way, and says where to. */
  setAside(name: string): string;
  /** Takes the writer's lock and returns what releases it. Throws a `Refusal` if it stays taken. */
  lock(request: LockRequest): Promise<() => void>;
}

export interface LockRequest {
  /** Told to those who wait: `apply`. */
  purpose: string;
  timeoutMs: number;
  signal?: Interruption;
  onWait?: (holder: string) => void;
}

export class DamagedFile extends Error {
  override readonly name = 'DamagedFile';

  constructor(
    readonly file: string,
    message: string,
  ) {
    super(message);
  }
}
