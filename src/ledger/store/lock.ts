/** One writer at a time. The kernel drops an flock when its process dies, so none is ever left stale. */
import { closeSync, constants, existsSync, openSync, readFileSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration, Refusal } from '../../base/index.js';
import type { LockRequest } from './store.js';

const LOCK_EX = 2;
const LOCK_NB = 4;
const RETRY_MS = 50;
const NAME_BYTES = 63;

let flock: ((descriptor: number, operation: number) => number) | undefined;

/** Whoever can open the file can hold the lock, so only its owner may. */
function openLockFile(path: string): number {
  try {
    return openSync(path, constants.O_RDWR | constants.O_CREAT, 0o600);
  } catch (error) {
    // On a read-only file system, writers can still keep out of each other's way.
    if (existsSync(path)) return openSync(path, 'r');
    throw error;
  }
}

function holderOf(path: string): string {
  return readFileSync(path, 'utf8').trim() || 'another portstate';
}

export async function takeLock(path: string, { purpose, timeoutMs, signal, onWait }: LockRequest): Promise<() => void> {
  flock ??= (await import('../../netlink/c-library.js')).cLibrary.func('int flock(int, int)') as NonNullable<
    typeof flock
  >;
  const descriptor = openLockFile(path);
  const deadline = process.uptime() + timeoutMs / 1000;
  for (let tries = 0; flock(descriptor, LOCK_EX | LOCK_NB) !== 0; tries++) {
    if (signal?.aborted || process.uptime() >= deadline) {
      closeSync(descriptor);
      const why = signal?.aborted ? 'interrupted while waiting' : `gave up after waiting ${formatDuration(timeoutMs)}`;
      throw new Refusal('LOCKED', `${why} for ${holderOf(path)}, which holds ${path}`);
    }
    // By the second try, the holder has had time to write its name.
    if (tries === 1) onWait?.(holderOf(path));
    await sleep(RETRY_MS);
  }
  try {
    // Padded over the last holder's, since truncating takes longer.
    writeSync(descriptor, `${`portstate ${purpose} (pid ${process.pid})`.padEnd(NAME_BYTES)}\n`);
  } catch {
    // The name is only a courtesy.
  }
  return () => closeSync(descriptor);
}
