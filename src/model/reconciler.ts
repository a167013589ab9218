/** The contract between the engine, which knows no setting, and the reconcilers, which know one each. */
import type { Places, Shape } from '../base/index.js';
import type { ConfigKey, Settings } from '../config/keys.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import type { Netlink } from '../netlink/netlink.js';
import type { Link } from '../rtnetlink/links.js';
import type { Draft } from './draft.js';
import type { Finding } from './finding.js';
import type { Operation, Progress, Slot } from './operation.js';
import type { SettingKey } from './setting-key.js';
import type { Stage } from './stages.js';
import type { KindName, Node, NodeId, State } from './state.js';
import type { Target, Want } from './target.js';

/** `Value` is what a target wants of the setting, and `Own` the shape of its operations. */
export interface Reconciler<Value = unknown, Own extends Operation = Operation<Value, Value>> {
  /** Names its readings, wants, records and operations. */
  key: SettingKey<unknown, Value>;
  /** Of the nodes that have it. */
  kind: KindName;
  traits?: Traits;
  /** Absent where it only restores. */
  config?: InConfig<Value>;
  /** Absent where the node's facts tell all. */
  reading?: Reads;
  /** Keys of the other readings that planning it needs, and of those that can rule out a write of it. */
  needs?: { plan?: string[]; write?: string[] };
  /** The value that would bring a node back to what it is now; `null` where it has one that cannot be read. */
  capture?(state: State, id: NodeId): Value | null | undefined;
  /** What to want when `wanted` is laid over `captured`, where that is not simply `wanted`. */
  overlay?(captured: Value, wanted: Value): Value;
  /** The operations that are still needed, at each stage where it has any. Pure. */
  steps: Partial<Record<Stage, (context: PlanContext) => Operation[]>>;
  /** Returns the kernel's warnings. */
  write(context: WriteContext, operation: Own): string[] | Promise<string[]>;
  /** Gets around a refusal by other writes, or throws. */
  retry?(operation: Operation, error: unknown, sender: Sender): Promise<void>;
  /** Does to `state` what the write does to the kernel, for the planner and the simulator. */
  predict(state: Draft, operation: Own): Recreated[] | void;
  /** Gives a node that was made anew the reading that the driver starts it with. */
  reset?(state: Draft, node: Recreated): void;
  comparing?: Comparing<Value>;
  record?: Recording<Own>;
  layout?: Layout<Value>;
}

export interface Traits {
  /** The value is a map whose keys are set and undone one by one. */
  keyed?: boolean;
  /** It concerns firmware, which `--skip-firmware` leaves alone and no rollback restores. */
  firmware?: boolean;
  /** It only tunes a link, which is better up without it than down. */
  tuning?: boolean;
  /** Its operations on one device may run at the same time. */
  sideBySide?: boolean;
}

export interface InConfig<Value = unknown> {
  /** The config keys that it answers to. Several reconcilers may list the same one. */
  keys: readonly ConfigKey[];
  /** What merged config entries ask of it. */
  wanted(settings: Settings, places: Places): Want<Value> | undefined;
  /** Whether a value only allows something, and asks for no write of its own. */
  isConsent?(value: Value): boolean;
  /** Names of the firmware images that a value refers to. */
  images?(value: Value): string[];
  exported?(state: State, id: NodeId): Exported | undefined;
  /** What a file's inner key reads as now, where an export leaves it out. A setting without keys gets `''`. */
  innerValue?(state: State, id: NodeId, key: string): unknown;
}

export interface Reads {
  /** Checks a snapshot's readings, by the kind that holds them. */
  schemas: Partial<Record<KindName, Shape>>;
  /** `free` comes with the link dump, and is always read. `slow` is read only of the units that need it. */
  cost?: 'free' | 'slow';

  /** The first Linux release that has it, and whether the running one does. */
  since?: string;
  available?(netlink: Netlink): boolean;
  /** Tells the controller of changes. Undefined where the kernel cannot. */
  events: (netlink: Netlink, listener: Listener<unknown>) => Subscription | undefined;
  read(source: ReadSource, state: Draft, ids: readonly NodeId[]): void;
  /** Hides, in a simulated state, what a kernel would not report. */
  hideUnreported?(state: Draft, id: NodeId): void;
}

/** How to tell what became of a netdev's setting when another one was written. */
export interface Comparing<Value = unknown> {
  describe(value: Value): string;
  /** What `capture` gives, less what the driver negotiates or derives. */
  chosen(state: State, id: NodeId): Value | null | undefined;
  /** Whether the change between two states is plainly the driver's answer, so that putting it back would be in vain. */
  follows(before: State, after: State, id: NodeId): boolean;
  /** Its reading changes with carrier, so one that is taken just after a write is no ground for the next. */
  followsCarrier?: boolean;
  /** Another setting can rule out its value, which is then no fault. */
  mayFollow?: boolean;
  /** Where the kernel passes a write on to the same setting of coupled netdevs. */
  coupling?: {
    /** Whether the change of that netdev is what the operation asks for, and no mishap to put back. */
    isMeant(operation: Operation, state: State, id: NodeId): boolean;
    /** Whether it can have an earlier value back, given what the others keep. */
    allows(state: State, target: Target, id: NodeId, value: Value): boolean;
  };
}

/** What the setting keeps in the state folder, because the kernel cannot tell. */
export interface Recording<Own extends Operation = Operation> {
  schema: Shape;
  /** Records what only a live link shows, since a write of anyone's is about to take its carrier away. */
  whileLit?(state: Draft, id: NodeId): void;
  /** Updates the subject's record before the write. The engine takes that back if the write fails. */
  intent?(state: Draft, operation: Own): void;
  done?(state: Draft, operation: Own): void;
  /** Brings its records up to date with a new reading. `done` is what the run has written, in any setting. */
  review?(state: Draft, done: readonly Operation[]): void;
}

/** For a setting that decides which children its node has. A change makes all of them anew. */
export interface Layout<Value = unknown> {
  of(state: State, id: NodeId): Value | undefined;
  /** Whether the child is there again under this value, and so gets its settings back. By default none is. */
  remakes?(child: NodeId, value: Value): boolean;
  /** The units that have no children once the target holds, each with the one that takes its place. */
  displaces?(state: State, target: Target): ReadonlyMap<NodeId, Node>;
}

/** It gives no operations, so that a step can end with it. */
export type Report = (finding: Finding) => [];

export interface PlanContext {
  /** As it will be when the step's turn comes. */
  state: State;
  target: Target;
  force: boolean;
  /** False once an apply is under way: consent was asked for when it was planned. */
  guarded: boolean;
  /** The target is what `--prune` would return to. What cannot be returned to is a problem, and so is remembered. */
  prunes?: boolean;
  /** Netdevs whose link went dark too recently to doubt what was recorded about it. */
  freshlyDark: readonly NodeId[];
  report: Report;
  /** A `report` whose findings all have these parts. */
  reporter(about: Pick<Finding, 'name' | 'place' | 'units'>): Report;
  /** Makes these units end as they are now, in all that the target does not say otherwise. */
  preserve(units: string[]): void;
  /** Leaves a want for a later run. */
  postpone(slot: Slot): void;
}

export interface ReadSource {
  netlink: Netlink;
  /** Every netdev, by ifindex. */
  links: ReadonlyMap<number, Link>;
}

export interface WriteContext {
  netlink: Netlink;
  state: State;
  onProgress(progress: Progress): void;
}

/** The run in which a write was refused. */
export interface Sender {
  /** It follows each write. */
  state: State;
  start: State;
  target: Target;
  done: readonly Operation[];
  send(this: void, operation: Operation): Promise<void>;
  /** Whether the operation may fail by itself, while the rest of its unit stands. */
  isExpendable(this: void, operation: Operation): boolean;
  /** `what` follows the operation's description. */
  fail(this: void, operation: Operation, what: string): void;
}

/** A node that an operation has returned to the driver's defaults. */
export interface Recreated {
  kind: KindName;
  id: NodeId;
  /** The readings of its predecessor, which show what it supports. */
  like: Node['settings'];
}

/** A reconciler's share of an exported config. */
export interface Exported {
  settings?: Settings;
  comment?: string;
}
