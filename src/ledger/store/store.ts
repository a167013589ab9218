import type { Interruption } from '../../base/index.js';

/** Where portstate keeps what must outlast a run. */
export interface Store {
  /** Undefined where there is none. Throws `DamagedFile` rather than return part of one. */
  read<Content>(name: string): Content | undefined;
  /** Replaces the file whole, and returns once it would survive a power cut. */
  write(name: string, content: unknown): void;
  remove(name: string): void;

  /** The names in a subfolder; none where it does not exist. */
  list(folder: string): string[];
  /** Starts a log anew, with this entry. It does not throw: where it cannot be made, its first `append` does. */
  openLog(name: string, first: unknown): OpenLog;
  /** As far as it is whole. */
  readLog<Entry>(name: string): Entry[];
  /** Holds at least this much of the disk for later. Throws where there is not that much, and then holds what it did. */
  reserve(bytes: number): void;
  /** Returns how much it has freed. */
  releaseReserve(): number;
  /** Moves a file out of the way, and says where to. */
  setAside(name: string): string;
  /** Takes the writer's lock and returns what releases it. Throws a `Refusal` if it stays taken. */
  lock(request: LockRequest): Promise<() => void>;
}

export interface OpenLog {
  /** A line for each entry, unless it is closed. They survive the death of the process, but not a power cut. */
  append(entries: readonly unknown[]): void;
  close(): void;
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
