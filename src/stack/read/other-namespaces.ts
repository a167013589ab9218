/** Finds upper devices that are in other network namespaces, such as a container's macvlan. */
import { closeSync, openSync, readdirSync, statSync } from 'node:fs';
import { attempt } from '../../netlink/error.js';
import type { Netlink } from '../../netlink/netlink.js';
import { dumpUppersIn, type Link } from '../../rtnetlink/links.js';
import { assignNamespaceId, dumpNamespaceIds } from '../../rtnetlink/namespaces.js';

export interface ForeignUpper extends Link {
  namespaceId: number;
  /** Such as `namespace blue`, or `the namespace of process 812`. */
  where: string;
}

const [NAMED, OWN] = ['/run/netns', '/proc/self/ns/net'];

function orUndefined<Value>(read: () => Value): Value | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

const inodeOf = (path: string): number | undefined => orUndefined(() => statSync(path).ino);
const filesIn = (folder: string): string[] => orUndefined(() => readdirSync(folder)) ?? [];

/** One file for each other namespace that has a name or a process. */
function namespaceFiles(): { path: string; where: string }[] {
  const seen = new Set([undefined, inodeOf(OWN)]);
  return [
    ...filesIn(NAMED).map((name) => ({ path: `${NAMED}/${name}`, where: `namespace ${name}` })),
    ...filesIn('/proc')
      .filter((name) => /^\d+$/.test(name))
      .map((pid) => ({ path: `/proc/${pid}/ns/net`, where: `the namespace of process ${pid}` })),
  ].filter(({ path }) => {
    const inode = inodeOf(path);
    return !seen.has(inode) && seen.add(inode);
  });
}

function idOf(netlink: Netlink, path: string): number | undefined {
  return orUndefined(() => {
    const fd = openSync(path, 'r');
    try {
      return assignNamespaceId(netlink, fd);
    } finally {
      closeSync(fd);
    }
  });
}

/**
 * The kernel lists another namespace's links only by its id here. A namespace has one if a link was moved there, but
 * not if the link was made there, so those that can be found are given one.
 */
export function findForeignUppers(netlink: Netlink): { uppers: ForeignUpper[]; hidden: boolean } {
  const names = new Map(namespaceFiles().map(({ path, where }) => [idOf(netlink, path), where]));
  const ids = dumpNamespaceIds(netlink);
  const home = ids.length > 0 ? idOf(netlink, OWN) : undefined;
  let hidden = inodeOf('/proc/1/ns/net') === undefined || (home === undefined && names.size + ids.length > 0);
  if (home === undefined) return { uppers: [], hidden };
  const uppers = ids
    .filter((id) => id !== home)
    .flatMap((namespaceId) => {
      const where = names.get(namespaceId) ?? `the namespace with id ${namespaceId}`;
      const links = attempt(() => dumpUppersIn(netlink, namespaceId, home));
      if (Array.isArray(links)) return links.map((link) => ({ ...link, namespaceId, where }));
      // Any other refusal means that it has ended meanwhile.
      hidden ||= links.code === 'EACCES';
      return [];
    });
  return { uppers, hidden };
}
