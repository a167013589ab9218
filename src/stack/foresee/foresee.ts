/** What a write will cost the stack, for the plan. Observation, not this, decides what is put back. Pure. */
import type { Operation, Stack, StackEntry, StackHop, StackLink, State } from '../../model/index.js';
import { isUp } from '../../reconcilers/netdev/readings.js';
import { hopItem, type Item, itemOf, linkNames, upperItem } from '../losses.js';
import { damageOnPorts, deadHopsOf, dropsWhole, spreadDamage, strickenAt } from './damage.js';

export interface Forecast {
  /** What the kernel drops, and portstate can put back. */
  restorable: Item[];
  noUndo: Item[];
  /** Such as `br0.10 drops from MTU 9000 to 1500`. */
  shrunk: string[];
  /** Those of `noUndo` that are upper devices in other namespaces. */
  foreignUppers: Item[];
}

/** The kernel gives these the MTU of what is beneath them, where that is lower. */
const FOLLOW_MTU = ['bridge', 'vlan', 'macvlan', 'macvtap', 'ipvlan', 'ipvtap'];

const linksByIfindex = ({ links }: Stack): Map<number, StackLink> => new Map(links.map((link) => [link.ifindex, link]));

/** By ifindex, whether a link is up in `state`: a port, or a VLAN that has followed its port since the stack was read. */
function adminStates(links: ReadonlyMap<number, StackLink>, state: State): Map<number, boolean> {
  const up = new Map(Object.values(state.ports).map((port) => [port.ifindex, isUp(port)]));
  for (const { ifindex, kind, lower = 0 } of links.values()) {
    const lowerIsUp = up.get(lower);
    if (kind === 'vlan' && lowerIsUp !== undefined && lowerIsUp !== links.get(lower)?.up) up.set(ifindex, lowerIsUp);
  }
  return up;
}

/** `state` is the one that the operations meet. A port that earlier ones have replaced carries nothing by then. */
export function foresee(stack: Stack, state: State, operations: readonly Operation[]): Forecast {
  const forecast: Forecast = { restorable: [], noUndo: [], shrunk: [], foreignUppers: [] };
  const onPorts = damageOnPorts(state, operations);
  if (onPorts.size === 0) return forecast;
  const isShut = (ifindex: number): boolean => {
    const id = stack.links.find((link) => link.ifindex === ifindex)?.port?.id;
    return id !== undefined && !(state.ports[id] && isUp(state.ports[id]));
  };
  const damages = spreadDamage(
    stack,
    ({ port, ifindex }) => (port && state.ports[port.id]?.ifindex === ifindex ? onPorts.get(port.id) : undefined),
    ({ litMembers = [] }, damage, beneath) =>
      damage.blow === 'carrier' && litMembers.some((member) => !beneath.get(member)?.blow && !isShut(member))
        ? { ...damage, blow: undefined }
        : damage,
  );
  const names = linkNames(stack);
  for (const link of stack.links) {
    const damage = damages.get(link.ifindex);
    if (!damage || link.port) continue;
    const mtu = Math.min(...damage.mtus);
    if (damage.blow === 'destroyed') forecast[link.vlan ? 'restorable' : 'noUndo'].push(upperItem(link, names));
    else if (!damage.orphaned && mtu < link.mtu && FOLLOW_MTU.includes(link.kind ?? ''))
      forecast.shrunk.push(`${link.name} drops from MTU ${link.mtu} to ${mtu}`);
  }
  const doomed = new Set(forecast.noUndo.map(({ text }) => text));
  const links = linksByIfindex(stack);
  let adminUp: Map<number, boolean> | undefined;
  for (const entry of stack.entries) {
    const at = strickenAt(entry, damages);
    if (at.length === 0) continue;
    const deadHops = deadHopsOf(entry, links);
    const isDead = (ifindex: number): boolean => {
      const hop = deadHops.find((each) => each.ifindex === ifindex);
      return hop?.unaddressed ?? !((adminUp ??= adminStates(links, state)).get(ifindex) ?? !hop);
    };
    if (!dropsWhole(entry, at, damages, isDead)) continue;
    const item = itemOf(entry, names, at);
    if (entry.noUndo || doomed.has(item.on)) forecast.noUndo.push(item);
    else {
      forecast.restorable.push(item);
      for (const hop of deadHops) if (isDead(hop.ifindex)) forecast.noUndo.push(hopItem(hop, names));
    }
    if (entry.kind === 'upper device') forecast.foreignUppers.push(item);
  }
  return forecast;
}

/** What a rollback of these operations would put back, keep for `--force`, or list. They met the state `before`. */
export function foreseeReturn(
  stack: Stack,
  before: State,
  operations: readonly Operation[],
): Pick<Forecast, 'restorable' | 'noUndo'> & { withheld: Item[] } {
  const names = linkNames(stack);
  const links = stack.links.filter(({ port, owed, newer }) => port || (owed?.includes('existence') ?? !newer));
  const entries = stack.entries.filter(({ owed, newer }) => !owed && !newer);
  const { restorable, noUndo } = foresee({ links, entries }, before, operations);
  const hopItems = (hops: StackHop[] = []): Item[] => hops.map((hop) => hopItem(hop, names));
  const itemsOf = (entry: StackEntry): Item[] =>
    entry.owedHops
      ? hopItems(entry.owedHops.filter(({ ifindex }) => !entry.deadHops?.some((hop) => hop.ifindex === ifindex)))
      : [itemOf(entry, names)];
  const owed = (test: (entry: StackEntry) => unknown): Item[] =>
    stack.entries.filter((entry) => entry.owed && test(entry)).flatMap(itemsOf);
  const deadHops = stack.entries.flatMap((entry) => (entry.owed ? hopItems(entry.deadHops) : []));
  return {
    restorable: [...restorable, ...owed((entry) => !entry.noUndo && !entry.withheld)],
    withheld: owed((entry) => entry.withheld),
    noUndo: [...noUndo, ...owed((entry) => entry.noUndo), ...deadHops],
  };
}

/** Without what only a replay needs, and what changes from one reading to the next. */
export function forPlanning({ links, entries }: Stack): Stack {
  const vlan = { message: '', alias: '', altnames: [], membership: 'none' };
  return {
    links: links.map((link) => ({ ...link, carrierUps: undefined, upSince: undefined, vlan: link.vlan && vlan })),
    entries: entries.map((entry) => ({ ...entry, message: undefined, twins: undefined, key: undefined })),
  };
}
