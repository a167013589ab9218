/** Stands in for `node:os`, `node:crypto`, `node:timers/promises` and the C library. */
import { world } from '../world/world.js';

export { createHash } from 'node:crypto';
export { constants, endianness, release, tmpdir } from 'node:os';

export const uptime = (): number => world.uptimeMs / 1000;
export const hostname = (): string => 'leaf1';
export const userInfo = () => ({ username: 'root' });
export const randomUUID = (): string => `id-${world.nextSerial()}`;

export const setTimeout = (ms: number): Promise<void> => world.sleep(ms);
export const setImmediate = (): Promise<void> => Promise.resolve();

function flock(descriptor: number): number {
  const { caller, locks } = world;
  const { inode } = caller.descriptors.get(descriptor)!;
  caller.waitsFor = locks.get(inode)?.holder;
  if (caller.waitsFor) return -1;
  locks.set(inode, { holder: caller, descriptor });
  return 0;
}

export const cLibrary = {
  func(signature: string) {
    if (!signature.includes(' flock(')) throw new Error(`the simulation lacks ${signature}`);
    return flock;
  },
};

export function declareAio(): never {
  throw new Error('the simulation has no netlink');
}
