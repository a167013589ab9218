/** The machine that a command works on: its kernel or a simulation of it, and its state folder. */
import { resolve } from 'node:path';
import type { Backend } from '../backend/backend.js';
import { LinuxBackend } from '../backend/linux.js';
import type { Records } from '../model/observed.js';
import { Refusal } from '../model/refusal.js';
import { Netlink } from '../netlink/netlink.js';
import { DEFAULT_STATE_DIR, FolderStore } from '../store/folder-store.js';
import { MemoryStore } from '../store/memory-store.js';
import type { Store } from '../store/store.js';

/** The part of a pino logger that the engine uses. */
export type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

export interface Host {
  backend: Backend;
  store: Store;
  log: Log;
  /** The records to start from while the store has none: those of a simulated snapshot. */
  initialRecords?: Records;
}

export interface HostOptions {
  /** `leaf100`, `spine400` or the path of a snapshot. */
  simulate?: string;
  /** By default `$PORTSTATE_STATE_DIR`, then /var/lib/portstate. A simulation uses neither default. */
  stateDir?: string;
  env?: Record<string, string | undefined>;
  log?: Log;
}

const ignore = (): void => undefined;

export function stateDirOf({ stateDir, env = process.env }: HostOptions): string {
  return resolve(stateDir ?? (env.PORTSTATE_STATE_DIR || DEFAULT_STATE_DIR));
}

/** The caller closes `backend`. */
export async function openHost(options: HostOptions = {}): Promise<Host> {
  const { simulate, stateDir, log = { info: ignore, warn: ignore, error: ignore } } = options;
  if (simulate === undefined) {
    const store = new FolderStore(stateDirOf(options), false);
    return { backend: new LinuxBackend(await Netlink.open()), store, log };
  }
  if (stateDir !== undefined && resolve(stateDir) === DEFAULT_STATE_DIR) {
    throw new Refusal('WRONG_STATE_DIR', `a simulation never uses ${DEFAULT_STATE_DIR}; name another --state-dir`);
  }
  const store = stateDir === undefined ? new MemoryStore() : new FolderStore(resolve(stateDir), true);
  const { openSimulation } = await import('../runs/open-simulation.js');
  return { ...openSimulation(simulate, store), store, log };
}
