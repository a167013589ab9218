/**
 * Tells whether a port or device is the one that something was stored about. An id cannot: `netdev:eth0` goes with the
 * name, and `pci/0000:03:00.0` with the slot.
 */
import { groupBy } from '../../base/index.js';
import type { State } from '../../model/index.js';
import type { Hardware } from './nodes.js';

/** A netdev without devlink, or a device, which stands for its cages and ports too. */
export type OwnerId = string;

/** What an owner is known by. */
export interface Marks {
  /** Of a netdev. */
  bootId?: string;
  ifindex?: number;
  kind?: string;
  /** Format 1 has none. */
  hardware?: Hardware;
  /** Of a device. */
  serial?: string;
  /** What it had in common with another owner, and so is not known by, even while that one is away. */
  shared?: string[];
}

export interface Owner {
  id: OwnerId;
  marks: Marks;
}

export const isNetdevId = (id: string): boolean => id.startsWith('netdev:');

export function ownerOf(subject: string): OwnerId {
  return isNetdevId(subject) ? subject : subject.replace(/\/(?:l\d+)?p\d+(?:s\d+)?$/, '');
}

/** The id that a port, cage or device has under another owner's id. */
export function underOwner(owner: OwnerId, subject: string): string {
  return owner + subject.slice(ownerOf(subject).length);
}

export function ownersIn({ bootId, ports, devices }: State): Owner[] {
  const netdevs = Object.values(ports).filter(({ id }) => isNetdevId(id));
  const owners: Owner[] = [
    ...netdevs.map(({ id, ifindex, kind, hardware }) => ({
      id,
      marks: { bootId, ifindex, ...(kind && { kind }), ...(hardware && { hardware }) },
    })),
    ...Object.values(devices).map(({ id, serial }) => ({ id, marks: serial ? { serial } : {} })),
  ];
  for (const [key, alike] of LIKENESSES.flatMap(({ earlier }) => [...byLikeness(owners, earlier)])) {
    if (alike.length > 1) for (const { marks } of alike) marks.shared = [...(marks.shared ?? []), key];
  }
  return owners;
}

/** It has no hardware, so once it is gone it does not come back. */
export function isVirtual({ hardware }: Marks): boolean {
  return hardware !== undefined && hardware.permanentAddress === undefined && hardware.parent === undefined;
}

/** Gives the id that each earlier owner has now. One that is gone, or cannot be told from another, is left out. */
export function findAgain(earlier: readonly Owner[], present: readonly Owner[]): Map<Owner, OwnerId> {
  const found = new Map<Owner, OwnerId>();
  const taken = new Set<OwnerId>();
  for (const keyOf of LIKENESSES) {
    const missing = earlier.filter((owner) => !found.has(owner));
    if (missing.length === 0) break;
    const candidates = byLikeness(present, keyOf.present ?? keyOf.earlier);
    for (const [key, [owner, rival]] of byLikeness(missing, keyOf.earlier)) {
      const [match, twin] = candidates.get(key) ?? [];
      if (!owner || rival || !match || twin || taken.has(match.id) || keyOf.unless?.(owner, match)) continue;
      if (owner.marks.shared?.includes(key)) continue;
      found.set(owner, match.id);
      taken.add(match.id);
    }
  }
  return found;
}

type KeyOf = (owner: Owner) => string | false | undefined;

/** Two owners are alike where their keys are equal. */
interface Likeness {
  earlier: KeyOf;
  present?: KeyOf;
  unless?: (earlier: Owner, present: Owner) => boolean;
}

const inSameBoot = (a: Owner, b: Owner): boolean => a.marks.bootId === b.marks.bootId;

/** The surest first. */
const LIKENESSES: Likeness[] = [
  // The same netdev. One that moves in from another namespace may bring an ifindex that has been used here.
  {
    earlier: ({ marks: { bootId, ifindex, kind } }) => bootId && `${bootId} ${ifindex} ${kind}`,
    unless: ({ marks: a }, { marks: b }) =>
      a.hardware !== undefined && a.hardware.permanentAddress !== b.hardware?.permanentAddress,
  },
  // The same card in the same slot, after a reboot or a reload of its driver.
  { earlier: ({ marks: { hardware } }) => hardware?.parent && `${hardware.parent} ${hardware.permanentAddress}` },
  // The same card in another slot. The bus tells a paravirtual card from the VF that shares its address.
  {
    earlier: ({ marks: { hardware } }) =>
      hardware?.permanentAddress && `${hardware.parent?.split('/')[0]} ${hardware.permanentAddress}`,
  },
  // A virtual port that each boot makes with the same address.
  {
    earlier: ({ marks }) => isVirtual(marks) && marks.hardware?.address && `${marks.kind} ${marks.hardware.address}`,
    unless: inSameBoot,
  },
  // Of a port in an earlier boot, format 1 knows only the name.
  { earlier: ({ id, marks }) => isNetdevId(id) && !marks.hardware && id, present: ({ id }) => id, unless: inSameBoot },
  // A device in the same slot.
  {
    earlier: ({ id }) => !isNetdevId(id) && id,
    unless: ({ marks: a }, { marks: b }) => a.serial !== undefined && b.serial !== undefined && a.serial !== b.serial,
  },
  // A device in another slot. The PCI functions of one card share its serial number.
  { earlier: ({ id, marks: { serial } }) => serial && `${serial} ${/\.\d+$/.exec(id)?.[0]}` },
];

function byLikeness(owners: readonly Owner[], keyOf: KeyOf): Map<string, Owner[]> {
  return groupBy(owners, (owner) => keyOf(owner) || undefined);
}
