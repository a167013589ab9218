import type { Problem } from '../../config/desired.js';
import type { Interruption } from '../../model/interruption.js';
import { Refusal } from '../../model/refusal.js';
import type { Host } from '../host.js';
import { unwritable } from './state-files.js';

export const DEFAULT_LOCK_TIMEOUT_MS = 60_000;

export interface LockOptions {
  /** How long to wait for another writer. */
  lockTimeoutMs?: number;
  signal?: Interruption;
}

/** Runs `work` as the only writer. Where the state folder does not even allow a lock, it runs without one and is told why. */
export async function asWriter<Outcome>(
  host: Host,
  purpose: string,
  { lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS, signal }: LockOptions,
  work: (unusable?: Problem) => Outcome | Promise<Outcome>,
): Promise<Outcome> {
  let release: () => void;
  try {
    const onWait = (holder: string): void => host.log.warn({ holder }, `waiting for ${holder} to finish`);
    release = await host.store.lock({ purpose, timeoutMs: lockTimeoutMs, signal, onWait });
  } catch (error) {
    if (error instanceof Refusal) throw error;
    return work(unwritable(error));
  }
  try {
    return await work();
  } finally {
    release();
  }
}
