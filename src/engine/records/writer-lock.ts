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
    return withSteadyIds(host, () => work(unwritable(error)));
  }
  try {
    return await withSteadyIds(host, work);
  } finally {
    release();
  }
}

/** A run stays with the ports that it began with, even if they are renamed under it. */
export async function withSteadyIds<Outcome>(host: Host, work: () => Outcome | Promise<Outcome>): Promise<Outcome> {
  const release = host.backend.holdIds?.();
  try {
    return await work();
  } finally {
    release?.();
  }
}
