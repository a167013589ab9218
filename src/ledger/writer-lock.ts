import { type Interruption, type Problem, Refusal } from '../base/index.js';
import type { Site } from './site.js';
import { takeNamespaceLock } from './store/lock.js';
import { unwritable } from './store/state-files.js';

export const DEFAULT_LOCK_TIMEOUT_MS = 60_000;

export interface LockOptions {
  /** How long to wait for another writer. */
  lockTimeoutMs?: number;
  signal?: Interruption;
}

/** Runs `work` as the only writer. Where the state folder cannot be made, it is told why. */
export async function asWriter<Outcome>(
  site: Site,
  purpose: string,
  { lockTimeoutMs = DEFAULT_LOCK_TIMEOUT_MS, signal }: LockOptions,
  work: (unusable?: Problem) => Outcome | Promise<Outcome>,
): Promise<Outcome> {
  const onWait = (holder: string): void => site.log.warn({ holder }, `waiting for ${holder} to finish`);
  const request = { purpose, timeoutMs: lockTimeoutMs, signal, onWait };
  let unusable: Problem | undefined;
  const release = await site.store.lock(request).catch((error: unknown) => {
    if (error instanceof Refusal) throw error;
    unusable = unwritable(error);
    return takeNamespaceLock(request);
  });
  try {
    return await withSteadyIds(site, () => work(unusable));
  } finally {
    release();
  }
}

/** A run stays with the ports that it began with, even if they are renamed under it. */
export async function withSteadyIds<Outcome>(site: Site, work: () => Outcome | Promise<Outcome>): Promise<Outcome> {
  const release = site.machine.holdIds?.();
  try {
    return await work();
  } finally {
    release?.();
  }
}
