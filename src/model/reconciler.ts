/** The contract between the engine, which knows no setting, and the reconcilers, which know one each. */
import type * as z from 'zod/mini';
import type { Places } from '../base/problem.js';
import type { ConfigKey, Settings } from '../config/keys.js';
import type { Netlink } from '../netlink/netlink.js';
import type { Link } from '../rtnetlink/links.js';
import type { Finding } from './finding.js';
import type { Operation, Progress } from './operation.js';
import type { SettingKey } from './setting-key.js';
import type { Stage } from './stages.js';
import type { Port, PortId, State } from './state.js';
import type { Target, Want } from './target.js';

export interface PlanContext {
  /** As it will be when the step's turn comes. */
  state: State;
  target: Target;
  force: boolean;
  /** False once an apply is under way: consent was asked for when it was planned. */
  guarded: boolean;
  /** The target is what `--prune` would return to. What cannot be returned to is a problem, and so is remembered. */
  prunes?: boolean;
  /** Ports whose link went dark too recently to doubt what was recorded about it. */
  freshlyDark: readonly PortId[];
  report(finding: Finding): void;
  /** Makes these cages or devices end as they are now, in all that the target does not say otherwise. */
  preserve(units: string[]): void;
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

/** A port, cage or device that an operation has returned to the driver's defaults. */
export interface Recreated {
  scope: 'port' | 'cage' | 'device';
  id: string;
  /** The readings of its predecessor, which show what it supports. */
  like: Record<string, unknown>;
}

/** A reconciler's share of an exported config. */
export interface Exported {
  settings?: Settings;
  comment?: string;
}

/** What every role knows of a setting. */
export interface Named<Value = unknown> {
  /** Names its readings, wants, records and operations. */
  key: SettingKey<unknown, Value>;
  scope: 'port' | 'cage' | 'device';
  /** The first Linux release that has it. */
  since?: string;
}

/** How the setting is read from the kernel, and shown in an export. */
export interface Reads {
  /** Read always, because it comes with the link dump. */
  free?: boolean;
  /** It is slow to read, so only the cages in `Scope.onDemand` under this name are. */
  onDemand?: string;
  /** Keys of other readings that planning it needs. */
  needs?: string[];
  /** Keys of other settings whose changes it must check, and with which it is therefore read. */
  checks?: string[];
  /** Keys of settings whose writes it can rule out. It is read on demand where a plan has such a write. */
  forbids?: string[];
  /** Check a snapshot's readings and records. Functions, so that other commands do not pay for building them. */
  schemas: Partial<Record<'port' | 'cage' | 'device' | 'record', () => z.ZodMiniType>>;
  /** Whether the running kernel has it at all. */
  available?(netlink: Netlink): boolean;
  /** Fills in its readings from the kernel. */
  read?(source: ReadSource, state: State): void;
  exported?(state: State, subject: string): Exported | undefined;
  /** What a file's inner key reads as now, where an export leaves it out. A setting without keys gets `''`. */
  innerValue?(state: State, subject: string, key: string): unknown;
}

/** How a config or an earlier state becomes a wanted value, and that value becomes operations. Pure. */
export interface Plans<Value = unknown> {
  /** The value is a map whose keys are set and undone one by one. */
  keyed?: boolean;
  /** It concerns firmware, which `--skip-firmware` leaves alone and no rollback restores. */
  firmware?: boolean;
  /** It only tunes a port, which is better up without it than down. */
  tuning?: boolean;
  /** The config keys that it answers to. Several reconcilers may list the same one. */
  keys?: readonly ConfigKey[];
  /** What merged config entries ask of it. Absent where it only restores. */
  wanted?(settings: Settings, places: Places): Want<Value> | undefined;
  /** Whether a value only allows something, and asks for no write of its own. */
  isConsent?(value: Value): boolean;
  /** Names of the firmware images that a value refers to. */
  images?(value: Value): string[];
  /** The value that would bring a subject back to what it is now; `null` where it has one that cannot be read. */
  capture?(state: State, subject: string): Value | null | undefined;
  /** What to want when `wanted` is laid over `captured`, where that is not simply `wanted`. */
  overlay?(captured: Value, wanted: Value): Value;
  /** The operations that are still needed, at each stage where it has any. */
  steps: Partial<Record<Stage, (context: PlanContext) => Operation[]>>;
}

/** How an operation reaches the kernel. */
export interface Writes<Own extends Operation = Operation> {
  /** Its operations on one device may run at the same time. */
  sideBySide?: boolean;
  /** Some drivers refuse its writes while the port is down. */
  mayNeedPortUp?: boolean;
  /** Returns the kernel's warnings. */
  write(context: WriteContext, operation: Own): string[] | Promise<string[]>;
}

/** How to tell what became of a port's setting when another one was written. */
export interface Compares<Value = unknown> {
  /** Its reading changes with carrier, so one that is taken just after a write is no ground for the next. */
  followsCarrier?: boolean;
  /** Another setting can rule out its value, which is then no fault. */
  mayFollow?: boolean;
  describe?(value: Value): string;
  /** What `capture` gives, less what the driver negotiates or derives. */
  chosen?(state: State, subject: string): Value | null | undefined;
  /** Whether the change between two states is plainly the driver's answer, so that putting it back would be in vain. */
  follows?(before: State, after: State, subject: string): boolean;
}

/** What an operation would do, for the planner and the simulator. */
export interface Simulates<Own extends Operation = Operation> {
  /** Does to `state` what the write does to the kernel. */
  predict(state: State, operation: Own): Recreated[] | void;
  /** Gives a subject of its scope the reading that the driver starts it with. */
  reset?(state: State, subject: Recreated): void;
  /** Hides, in a simulated state, what a kernel would not report. */
  hideUnreported?(state: State): void;
}

/** What the setting keeps in the state folder, because the kernel cannot tell. Most need none of it. */
export interface KeepsRecords<Own extends Operation = Operation> {
  /** Records what only a live link shows, since a write of anyone's is about to take the port's carrier away. */
  recordWhileLit?(state: State, port: Port): void;
  /** Updates the subject's record before the write. The engine takes that back if the write fails. */
  recordIntent?(state: State, operation: Own): void;
  /** Updates the subject's record after a write that succeeded. */
  recordDone?(state: State, operation: Own): void;
  /** Brings its records up to date with a new observation. `done` is what was written since the last one, by anyone. */
  review?(state: State, done: readonly Operation[]): void;
}

/** `Value` is what a target wants of the setting, and `Own` the shape of its operations. */
export interface Reconciler<Value = unknown, Own extends Operation = Operation<Value, Value>>
  extends Named<Value>, Reads, Plans<Value>, Writes<Own>, Compares<Value>, Simulates<Own>, KeepsRecords<Own> {}
