/** All that the CLI has of its process, so that tests can stand in for it. */

export interface Output {
  /** Never throws and never blocks. */
  write(data: string | Uint8Array): void;
  /** Calls back once a write finds that the reader has gone. */
  whenClosed?(listener: () => void): void;
  isTTY: boolean;
  /** It is systemd's journal, which takes a line's priority from a prefix such as `<4>`. */
  isJournal?: boolean;
  columns?: number;
}

export interface Io {
  stdout: Output;
  stderr: Output;
  /** Absent for the process's own. */
  stdin?: () => Promise<Uint8Array>;
  env: Record<string, string | undefined>;
}
