/** What a write does beyond setting its value. `footprint` follows these through the tree. */
import type { NodeId } from './state.js';

export type Harm =
  /** A link that is up drops and returns, or has carrier on a driver of which that is not known. */
  | 'flaps'
  | 'may-flap'
  /** The link is taken down: for a while, if the driver makes that necessary, or for good. */
  | 'bounces'
  | 'may-bounce'
  | 'shuts'
  /** The link stays up, and loses some of its addresses. */
  | 'strips'
  /** The unit loses all its settings, so that a rollback must restore it whole. */
  | 'resets'
  /** The node's netdev goes, whether or not one comes back. */
  | 'destroys'
  /** The unit is not expected to lose its netdevs, but the driver may see that differently. */
  | 'may-destroy'
  /** The unit is left without netdevs, for as long as the new layout stands. */
  | 'displaces';

export interface Effect {
  on: NodeId;
  does: Harm | 'creates' | 'raises';
  /** What a plan calls the netdev or unit in question. Absent where the plan does not name it. */
  name?: string;
}

export const DROPS_CARRIER = ['flaps', 'may-flap'] as const;
export const TAKES_DOWN = ['bounces', 'may-bounce', 'shuts'] as const;
/** The node keeps its netdev, and loses addresses or routes. */
export const DISRUPTS = [...TAKES_DOWN, 'strips'] as const;

interface Effective {
  effects: readonly Effect[];
}

export function does({ effects }: Effective, ...any: Effect['does'][]): boolean {
  return effects.some((effect) => any.includes(effect.does));
}

/** The nodes to which it does any of these, each once. */
export function nodesHit({ effects }: Effective, ...any: Effect['does'][]): NodeId[] {
  return [...new Set(effects.flatMap((effect) => (any.includes(effect.does) ? effect.on : [])))];
}

export function namesHit({ effects }: Effective, what: Effect['does']): string[] {
  return effects.flatMap((effect) => (effect.does === what ? (effect.name ?? []) : []));
}

export function effectsOn(nodes: readonly { id: NodeId; name?: string }[], what: Effect['does']): Effect[] {
  return nodes.map(({ id, name }) => ({ on: id, does: what, name }));
}
