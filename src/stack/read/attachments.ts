/** Reads what is only ever named, never put back. */
import type { Blow, StackEntry } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { dumpMdb, dumpQdiscs } from '../../rtnetlink/attachments.js';
import { dumpXdpPrograms } from '../../rtnetlink/links.js';
import type { ForeignUpper } from './other-namespaces.js';

const entry = (kind: StackEntry['kind'], ifindex: number, text: string, lostBy: Blow = 'destroyed'): StackEntry => ({
  kind,
  text,
  on: [ifindex],
  lostBy,
  noUndo: true,
});

/** Of every netdev. These go only when it is destroyed. */
export function readAttachments(netlink: Netlink): StackEntry[] {
  return [
    ...dumpQdiscs(netlink).map(({ ifindex, text }) => entry('qdisc', ifindex, `${text} and its filters`)),
    ...dumpXdpPrograms(netlink).map(({ ifindex, id }) => ({
      ...entry('XDP program', ifindex, id === undefined ? 'in several modes' : String(id)),
      // Its owner may have loaded it again, under a new id.
      key: 'xdp',
    })),
    ...dumpMdb(netlink).map(({ ifindex, text }) => entry('MDB entry', ifindex, text)),
  ];
}

/** The device itself, its MTU, and the routing of a VLAN, which goes down with its lower device. */
export function entriesOfForeignUpper(upper: ForeignUpper): StackEntry[] {
  const { name, where, mtu, lowerIfindex = 0 } = upper;
  const key = `${upper.namespaceId} ${name}`;
  const text = `${name} in ${where}`;
  const entries: StackEntry[] = [{ ...entry('upper device', lowerIfindex, text), key }];
  if (upper.kind !== 'vxlan')
    entries.push({ ...entry('MTU', lowerIfindex, `${mtu} of ${text}`), key: `${key} ${mtu}`, minMtu: mtu });
  if (upper.kind === 'vlan' && upper.adminUp)
    entries.push({ ...entry('routing', lowerIfindex, `of ${text}`, 'down'), key });
  return entries;
}
