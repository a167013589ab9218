/** The machine that a command works on: its kernel or a simulation of it, and its state folder. */
import type { Machine } from '../machine/machine.js';
import type { Records } from '../model/index.js';
import type { Store } from './store/store.js';

/** The part of a pino logger that the engine uses. */
export type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

export interface Site {
  machine: Machine;
  store: Store;
  log: Log;
  /** The name to match `hosts` against, where `--host` gives one. `hostNameOf` has the defaults. */
  name?: string;
  /** The name of the machine that a simulated snapshot was taken on. */
  recordedName?: string;
  /** The records to start from while the store has none: those of a simulated snapshot. */
  initialRecords?: Records;
}
