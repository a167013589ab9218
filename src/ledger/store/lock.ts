/** One writer at a time. The kernel drops an flock when its process dies, so none is ever left stale. */
import { closeSync, constants, openSync, readFileSync, writeSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, formatDuration, messageOf, Refusal } from '../../base/index.js';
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
    try {
      return openSync(path, 'r');
    } catch (second) {
      if (['ENOENT', 'ENOTDIR'].includes(codeOf(second) ?? '')) throw error;
      throw new Refusal(
        'LOCKED',
        `the lock cannot be opened, so another run may be writing (${messageOf(error)}); run this as the owner of the state folder`,
      );
    }
  }
}

/** Where there is no lock file and none can be made. Such runs keep out of each other's way on their network namespace. */
export function takeNamespaceLock(request: LockRequest): Promise<() => void> {
  return takeLock('/proc/self/ns/net', request);
}

function holderOf(path: string): string {
  try {
    return readFileSync(path, 'utf8').trim() || 'another portstate';
  } catch {
    return 'another portstate';
  }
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
