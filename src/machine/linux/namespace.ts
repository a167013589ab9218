/** Which boot and which network namespace this process runs in. */
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readBootId } from '../../base/index.js';
import type { Netlink } from '../../netlink/netlink.js';

const OWN = '/proc/self/ns/net';
const NAMED = '/run/netns';
/** Only the initial namespace has this sysctl. Unlike /proc/1, it shows in a sandboxed unit and to any user. */
const ONLY_IN_INITIAL = '/proc/sys/net/core/netdev_max_backlog';

export interface Namespace {
  bootId: string;
  /** No other namespace of this boot has it, not even after this one has ended. */
  id: string;
  /** What it is known by in the next boot: `initial`, its path in /run/netns, or else `unnamed`. */
  name: string;
}

export const INITIAL = 'initial';

export function ownNamespace(netlink: Netlink): Namespace {
  // Before Linux 5.14 there is only the inode, which a later namespace may get again.
  const id = String(netlink.namespaceCookie() ?? statSync(OWN).ino);
  return { bootId: readBootId(), id, name: existsSync(ONLY_IN_INITIAL) ? INITIAL : (ownNamespacePath() ?? 'unnamed') };
}

/** Where `ip netns` has mounted this namespace, if it has. */
export function ownNamespacePath(): string | undefined {
  try {
    return readdirSync(NAMED)
      .sort()
      .map((name) => join(NAMED, name))
      .find(isOwnNamespace);
  } catch {
    return undefined;
  }
}

/** False also where that cannot be seen. */
export function sharesInitsNetwork(): boolean {
  return isOwnNamespace('/proc/1/ns/net');
}

export function isOwnNamespace(path: string): boolean {
  try {
    const [own, other] = [statSync(OWN), statSync(path)];
    return own.dev === other.dev && own.ino === other.ino;
  } catch {
    return false;
  }
}
