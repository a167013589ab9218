/** What the kernel reported and portstate recorded, as plain data. Planning reads nothing else. */
import type { Stack, StackedLink } from './stack.js';

/**
 * A place in the tree, such as `pci/0000:03:00.0/p1s0`. A node's only child may share its id, as a whole cage's port does.
 * Only the kind that spells an id may read anything from it.
 */
export type NodeId = string;

/** What nodes of all kinds have. Their kind adds its facts. */
export interface Node {
  readonly id: NodeId;
  /** Each reconciler's reading, under its key. No entry means that the setting is unsupported, or was not asked for. */
  readonly settings: Readonly<Record<string, unknown>>;
  /** The kernel's error, for each setting that it would not report. */
  readonly unreadable?: Readonly<Record<string, string>>;
  /** The code of each such error: `EPERM`. */
  readonly errnos?: Readonly<Record<string, string | undefined>>;
}

/** Each kind adds its name and the type of its nodes, beside their schema. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
export interface Kinds {}

export type KindName = keyof Kinds;

export type Tables = { readonly [Name in KindName]: Readonly<Record<NodeId, Kinds[Name]>> };

/** The file that the kernel's firmware loader would pick for a name. */
export type Image = { path: string; sha256: string } | { missing: string; errno?: string };

/** What the kernel cannot tell, by the key of whoever keeps it and then by subject. */
export type Records = Readonly<Record<string, Readonly<Record<string, unknown>>>>;

export interface State extends Tables {
  readonly bootId: string;
  readonly kernelRelease: string;
  /** Keys of the settings that this kernel is too old for. */
  readonly kernelLacks: readonly string[];
  readonly stacked: readonly StackedLink[];
  /** What stands on the netdevs that are about to be disturbed. Absent where nothing does. */
  readonly stack?: Stack;
  /** By the name that the config gives. */
  readonly images: Readonly<Record<string, Image>>;
  readonly records: Records;
}

export function nodeAt(state: State, kind: KindName, id: NodeId): Node | undefined {
  return state[kind][id];
}

/** Those of the ids that the kind has. */
export function nodesAt<Name extends KindName>(state: Tables, kind: Name, ids: readonly NodeId[]): Kinds[Name][] {
  return ids.flatMap((id) => state[kind][id] ?? []);
}

export const idsOf = (nodes: readonly { id: NodeId }[]): NodeId[] => nodes.map(({ id }) => id);

export function nodesOf(state: State, kind: KindName): Node[] {
  return Object.values<Node>(state[kind]);
}
