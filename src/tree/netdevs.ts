/** The nodes that carry traffic, and how they are coupled. Pure. */
import { nodeAt, nodesOf, readingOf, wantOf, wantsOf } from '../model/index.js';
import type { KindName, Netdev, NetdevRole, Node, NodeId, State, Target } from '../model/index.js';
import { kinds, reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { subtreeOf, unitOf } from './tree.js';
import { underlay } from './underlay.js';

const roles = kinds.flatMap(({ name, netdev }) => (netdev ? { kind: name, netdev } : []));

/** Whether the setting is one of a netdev, and not of the parent that may share its id. */
export const isOfNetdev = (setting: string): boolean => roles.some(({ kind }) => kind === reconcilerFor(setting).kind);

/** What makes up a whole netdev: each of its settings that a config can name, but for those that are slow to read. */
export const NETDEV_SETTINGS = reconcilers.filter(
  ({ key, config, reading }) => isOfNetdev(key) && config && reading?.cost !== 'slow',
);

export function roleAt(state: State, id: NodeId): { kind: KindName; netdev: NetdevRole; node: Node } | undefined {
  for (const { kind, netdev } of roles) {
    const node = nodeAt(state, kind, id);
    if (node) return { kind, netdev, node };
  }
  return undefined;
}

export function netdevAt(state: State, id: NodeId): Netdev | undefined {
  const role = roleAt(state, id);
  return role?.netdev.of(state, role.node);
}

export const netdevsAt = (state: State, ids: Iterable<NodeId>): Netdev[] =>
  [...ids].flatMap((id) => netdevAt(state, id) ?? []);

export const netdevsUnder = (state: State, id: NodeId): Netdev[] => netdevsAt(state, subtreeOf(state, id));

export function netdevsIn(state: State): Netdev[] {
  return roles.flatMap(({ kind, netdev }) => nodesOf(state, kind).map((node) => netdev.of(state, node)));
}

export function couplesSettings(state: State, id: NodeId): boolean {
  const role = roleAt(state, id);
  return role?.netdev.couplesSettings(state, role.node) ?? false;
}

/** The others that a write to this one can change: those that it carries, or its carrier and all which that carries. */
export function coupledTo(state: State, id: NodeId): NodeId[] {
  const { through, carries = [] } = netdevAt(state, id) ?? {};
  const carrier = through === undefined ? undefined : netdevAt(state, through);
  return [...(carrier ? [carrier.id, ...carrier.carries.filter((other) => other !== id)] : []), ...carries];
}

/** Whether it is the same netdev in both states. */
export function isSameNetdev(before: State, after: State, id: NodeId): boolean {
  const ifindex = netdevAt(after, id)?.ifindex;
  return ifindex !== undefined && ifindex === netdevAt(before, id)?.ifindex;
}

export function isMeantDown(target: Target, id: NodeId): boolean {
  return roles.some(({ netdev }) => wantOf(target, netdev.switch, id)?.value === 'down');
}

/** Whether a unit has a netdev that is down, or yet to be made, and meant to be up. */
export function awaitsRaising(state: State, target: Target, unit: NodeId): boolean {
  return roles
    .flatMap(({ netdev }) => wantsOf(target, netdev.switch))
    .some(([id, { value }]) => value === 'up' && unitOf(state, id) === unit && !netdevAt(state, id)?.up);
}

/** Wants the netdev up or down as it is in `state`, unless the target says otherwise. */
export function keepUpOrDown(target: Target, state: State, id: NodeId): void {
  const role = roleAt(state, id);
  if (role)
    underlay(target, { setting: role.netdev.switch, subject: id, value: readingOf(role.node, role.netdev.switch) });
}
