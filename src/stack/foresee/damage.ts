/** What writes do to ports, and how far up the kernel passes that on. Pure. */
import { groupBy } from '../../base/index.js';
import { BLOWS, DROPS_CARRIER, TAKES_DOWN } from '../../model/index.js';
import type { Blow, DeadHop, Harm, Operation, Stack, StackEntry, StackLink, State } from '../../model/index.js';
import type { PortId } from '../../reconcilers/hardware/nodes.js';
import { ETHERNET_MTU, mtuWrittenBy } from '../../reconcilers/netdev/mtu.js';
import { footprint } from '../../tree/footprint.js';

export interface Damage {
  blow?: Blow;
  /** The MTUs that the ports beneath were given. */
  mtus: number[];
  /** A master, this link or one beneath it, lost a member. Its MAC address may have changed with that. */
  orphaned?: boolean;
  /** A failover, here or beneath, may have changed its MAC address, if only for a while. That is not to be undone. */
  macChanged?: boolean;
}

/** By ifindex, as recorded. */
export type Damages = ReadonlyMap<number, Damage>;

/** They name a netdev to send through, and outlive it. */
const TUNNELS = /gre|erspan|ipip|sit|tnl|vti|xfrm/;

export function reaches(blow: Blow | undefined, least: Blow): boolean {
  return blow !== undefined && BLOWS.indexOf(blow) >= BLOWS.indexOf(least);
}

function combine(a: Damage | undefined, b: Damage): Damage {
  if (!a) return b;
  const blow = b.blow && !reaches(a.blow, b.blow) ? b.blow : a.blow;
  return {
    blow,
    mtus: [...new Set([...a.mtus, ...b.mtus])],
    orphaned: a.orphaned || b.orphaned,
    macChanged: a.macChanged || b.macChanged,
  };
}

const BLOWS_BY_HARM: [Blow, readonly Harm[]][] = [
  ['destroyed', ['destroys']],
  ['down', [...TAKES_DOWN, 'resets']],
  ['carrier', DROPS_CARRIER],
];

/** What the operations can do to each port of `state`. */
export function damageOnPorts(state: State, operations: readonly Operation[]): Map<PortId, Damage> {
  const damages = new Map<PortId, Damage>();
  const add = (id: PortId, damage: Damage): void => void damages.set(id, combine(damages.get(id), damage));
  for (const [id, own] of footprint(state, operations)) {
    const [blow] = BLOWS_BY_HARM.find(([, harms]) => harms.some((harm) => own.has(harm))) ?? [];
    if (blow) add(id, { blow, mtus: blow === 'destroyed' ? [ETHERNET_MTU] : [] });
  }
  for (const operation of operations) {
    const mtu = mtuWrittenBy(operation);
    if (mtu !== undefined) add(operation.subject, { mtus: [mtu] });
  }
  return damages;
}

function onUpper({ kind = '' }: StackLink, lower: Damage): Damage | undefined {
  if (TUNNELS.test(kind)) return undefined;
  const goesDownToo = kind === 'vlan' || kind === 'dsa';
  const blow = lower.blow === 'down' && !goesDownToo ? 'carrier' : lower.blow;
  return { ...lower, blow, mtus: kind === 'vxlan' ? [] : lower.mtus };
}

function onMaster({ kind, takesActiveMac }: StackLink, member: Damage): Damage | undefined {
  if (kind === 'vrf') return undefined;
  return {
    blow: member.blow && 'carrier',
    mtus: kind === 'bridge' ? member.mtus : [],
    orphaned: member.orphaned || member.blow === 'destroyed',
    macChanged: member.macChanged || (takesActiveMac && member.blow !== undefined),
  };
}

/** `own` gives what happened to a port itself. `correct` may overrule each result by what was observed. */
export function spreadDamage(
  { links }: Stack,
  own: (link: StackLink) => Damage | undefined,
  correct: (link: StackLink, damage: Damage, beneath: Damages) => Damage = (_, damage) => damage,
): Damages {
  const damages = new Map<number, Damage>();
  const fromMembers = new Map<number, Damage>();
  for (const link of links) {
    const [lower, members] = [damages.get(link.lower ?? 0), fromMembers.get(link.ifindex)];
    const parts = [own(link), lower && onUpper(link, lower), members && onMaster(link, members)];
    const expected = parts.reduce((sum, part) => (part ? combine(sum, part) : sum), undefined);
    if (!expected) continue;
    const damage = correct(link, expected, damages);
    damages.set(link.ifindex, damage);
    if (link.master !== undefined) fromMembers.set(link.master, combine(fromMembers.get(link.master), damage));
  }
  return damages;
}

/** The links whose fate makes the kernel drop the entry, or one of its paths. */
export function strickenAt({ kind, on, lostBy, minMtu = 0, source }: StackEntry, damages: Damages): number[] {
  const drops = (damage: Damage | undefined, least: Blow): boolean =>
    damage !== undefined &&
    (reaches(damage.blow, least) ||
      damage.mtus.some((mtu) => mtu < minMtu) ||
      // A new MAC address empties the neighbour table.
      (kind === 'neighbour' && (damage.orphaned === true || damage.macChanged === true)));
  const paths = on.filter((ifindex) => drops(damages.get(ifindex), lostBy));
  return paths.length === 0 && source && drops(damages.get(source.ifindex), source.lostBy) ? [source.ifindex] : paths;
}

/** An entry with several paths lasts while one of them lives, unless one is destroyed. */
export function dropsWhole(
  { on }: StackEntry,
  at: number[],
  damages: Damages,
  isDead: (ifindex: number) => boolean,
): boolean {
  if (at.length >= on.length || at.some((ifindex) => damages.get(ifindex)?.blow === 'destroyed')) return true;
  return on.every((ifindex) => at.includes(ifindex) || isDead(ifindex));
}

/** Where a stored entry does not name them, they are those on the recorded links that were down. */
export function deadHopsOf({ kind, text, on, deadHops }: StackEntry, links: ReadonlyMap<number, StackLink>): DeadHop[] {
  if (deadHops || kind !== 'route' || on.length < 2) return deadHops ?? [];
  return on.flatMap((ifindex) => (links.get(ifindex)?.up === false ? { ifindex, text: `of route ${text}` } : []));
}

/** Puts each link after those that it stands on. */
export function bottomUp<Link extends Pick<StackLink, 'ifindex' | 'lower' | 'master'>>(links: readonly Link[]): Link[] {
  const byIfindex = new Map(links.map((link) => [link.ifindex, link]));
  const members = groupBy(links, ({ master }) => master);
  const [ordered, seen] = [[] as Link[], new Set<Link>()];
  const visit = (link: Link | undefined): void => {
    if (!link || seen.has(link)) return;
    seen.add(link);
    visit(byIfindex.get(link.lower ?? 0));
    members.get(link.ifindex)?.forEach(visit);
    ordered.push(link);
  };
  links.forEach(visit);
  return ordered;
}
