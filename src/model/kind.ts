/** The contract of a kind of node. The engine knows the tree through this alone. */
import * as z from 'zod/mini';
import type { Desired } from '../config/desired.js';
import type { Merged } from '../config/merge/precedence.js';
import type { Link } from '../rtnetlink/links.js';
import type { Draft } from './draft.js';
import type { Finding } from './finding.js';
import type { Cost, Operation } from './operation.js';
import type { ReadSource, Reconciler } from './reconciler.js';
import type { SettingKey } from './setting-key.js';
import type { KindName, Node, NodeId, State } from './state.js';
import type { Target } from './target.js';

export interface Kind<Own extends Node = Node> {
  /** Of its table in a state, and so in a snapshot. */
  name: KindName;
  /** What its nodes have beyond their settings. */
  facts: () => z.ZodMiniObject;
  /** Each of its nodes succeeds or fails by itself under `--keep-going`, with all that is under it. */
  isUnit?: boolean;
  /** The writes under one of its nodes may go side by side with those under another. */
  worksAlone?: boolean;
  /** Adds the nodes that the kernel has. The kinds above it have had their turn. */
  discover?(source: Discovery, state: Draft): void;
  /** Reads one node's facts again. False where it is gone. */
  refresh?(source: ReadSource, state: Draft, node: Own): boolean;
  /** It answers also for a node that is gone, or yet to be made. */
  parentOf?(state: State, id: NodeId): NodeId | undefined;
  under?(state: State, parent: NodeId): Own[];
  /** What an operator calls it, whether or not it is there. */
  nameOf?(state: State, id: NodeId): string | undefined;
  /** The node with other ids wherever it holds one. */
  renamed(node: Own, move: (id: NodeId) => NodeId, now: State): Own;
  /** Turns the config's entries for its nodes into wants. */
  claim?(claims: Claims): void;
  /** The ids that command-line arguments name. Throws a `Refusal`. */
  select?(state: State, keys: readonly string[]): NodeId[];
  netdev?: NetdevRole<Own>;
  lost?: Losable;
  /** What a node had before a run and lacks after its rollback, where no setting covers that. */
  lacks?(node: Own, states: { before: State; after: State }): string[];
}

export interface Discovery extends ReadSource {
  idOf(link: Link): NodeId;
}

export interface Claims {
  desired: Desired;
  state: State;
  /** The state before an interrupted run. */
  earlier?: State;
  /** What has been claimed so far. */
  target: Target;
  findings: Finding[];
  /** That, over the layouts that the run wants beyond the files. */
  layout(): Target;
  /** Wants what the settings ask of this kind's reconcilers, or of those among them that pass the test. */
  want(kind: KindName, id: NodeId, merged: Merged, isAsked?: (reconciler: Reconciler) => boolean): void;
}

/** For a kind whose nodes carry traffic. */
export interface NetdevRole<Own extends Node = Node> {
  of(state: State, node: Own): Netdev;
  /** The setting that takes it up and down. */
  switch: SettingKey<'up' | 'down', 'up' | 'down'>;
  /** Whether a write to one of its settings may change another. */
  couplesSettings(state: State, node: Own): boolean;
  /** What uses it, so that destroying it needs consent, and what would not come back. */
  stakes(state: State, node: Own, operation: Operation): { uses: string[]; costs: Cost[] };
}

/** A node that carries traffic, as waves and waits see it. */
export interface Netdev {
  id: NodeId;
  unit: NodeId;
  name: string;
  /** Another one means that the node was made anew. 0 on one that is only predicted. */
  ifindex: number;
  up: boolean;
  carrier: boolean;
  /** How often it has gained carrier. */
  carrierUps: number;
  /** Why it has none, where that was asked for. */
  downReason?: string;
  /** The bond whose other members stand in for it. */
  group?: string;
  /** The group can use it. That comes a while after carrier. */
  servesGroup?: boolean;
  /** The netdev through which its traffic goes, and those whose traffic goes through it. */
  through?: NodeId;
  carries: readonly NodeId[];
}

/** For a kind of unit that a failed write can take away without a trace in the kernel. */
export interface Losable {
  /** What to remember of a unit that a run has reset. Undefined where it is there now, or rightly gone. */
  trace(id: NodeId, before: State, now: State): object | undefined;
  /** Adds each remembered unit that is still missing, so that it can be named and planned for. */
  include(state: Draft): void;
  /** Why the unit is missing, and the way back. Undefined where it is not. */
  finding(state: State, id: NodeId): Finding | undefined;
}
