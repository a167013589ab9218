/** The kernel, or the simulator in its place. */
import type { Draft, NodeId, Operation, Progress, Reconciler, Stack, State } from '../model/index.js';
import { reconcilers } from '../reconcilers/index.js';
import type { PutBack, PutBackOptions } from '../stack/put-back/put-back.js';
import type { Risk } from '../stack/read/read.js';

/** What to find out beyond the nodes and their settings. */
export interface Details {
  /** The firmware images of these names. */
  images?: readonly string[];
  /** The routes of these netdevs, to compare with a journal that has no stack. */
  routes?: readonly NodeId[];
  /** Why dark links are down. */
  reasons?: boolean;
}

/** The nodes of which each setting is to be read. */
export type ReadRequest = ReadonlyMap<Reconciler, readonly NodeId[]>;

/** Which netdevs the nodes under a root have. */
export interface NetdevsNow {
  ifindexOf(id: NodeId): number | undefined;
  /** The nodes that came or went since the last such answer. Undefined where any may have. */
  changed?: ReadonlySet<NodeId>;
}

export interface Machine {
  /** The model or snapshot that is simulated. */
  readonly simulates?: string;
  readonly bootId: string;
  /** The whole tree, without records, and with only the readings that are free. */
  observe(details?: Details): Draft;
  /** Reads the facts and free readings of these nodes again. False where one is gone, which takes `observe`. */
  refresh(state: Draft, ids: readonly NodeId[]): boolean;
  /** Adds or replaces readings in a state that has just been observed or refreshed. */
  read(state: Draft, request: ReadRequest): void;
  /** Returns the kernel's warnings. */
  write(operation: Operation, state: State, onProgress: (progress: Progress) => void): string[] | Promise<string[]>;
  /** Cheap enough to ask after each split: between two calls of `observe`, only the first reads every port. */
  netdevsNow(root: NodeId): NetdevsNow;
  /** Resolves once the netdevs that are new since these states have their final names. */
  awaitNames?(earlier: readonly State[]): Promise<void>;
  /** What stands on the ports of `state` that are at risk. */
  readStack(state: State, risk: Risk): Stack;
  /** Puts back what the writes have made the kernel drop. */
  putBackStack(stack: Stack, options: PutBackOptions): Promise<PutBack>;
  /** Until the returned function is called, a port keeps its id even if it is renamed. */
  holdIds?(): () => void;
  /** Gives hardware time to catch up. */
  pause(ms: number): Promise<void>;
  /** Why this process may not write, if it may not. */
  whyReadOnly(): string | undefined;
  close(): void;
}

const FREE = reconcilers.filter(({ reading }) => reading?.cost === 'free');

/** For the readings that come with the nodes themselves: of all, or of these. */
export function freeReadings(state: State, ids?: readonly NodeId[]): ReadRequest {
  return new Map(
    FREE.map((each) => [each, ids?.filter((id) => id in state[each.kind]) ?? Object.keys(state[each.kind])]),
  );
}
