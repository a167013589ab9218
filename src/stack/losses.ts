/** Things that a stack has lost, or would, and the words for them. Pure. */
import { groupBy, listed } from '../base/index.js';
import type { EntryKind, Stack, StackEntry, StackHop, StackLink } from '../model/index.js';

export interface Item {
  /** The name of the netdev that carries it. */
  on: string;
  kind: EntryKind | 'hop';
  text: string;
  /** What keeps it from being put back, where that is known. */
  why?: string;
}

export function linkNames({ links }: Stack): Map<number, string> {
  return new Map(links.map(({ ifindex, name }) => [ifindex, name]));
}

/** `at` names the netdev to list it under. */
export function itemOf({ kind, text, on, source }: StackEntry, names: Map<number, string>, at: number[] = []): Item {
  const name = [...at, ...on, source?.ifindex ?? 0].map((ifindex) => names.get(ifindex)).find(Boolean);
  return { on: name ?? 'a netdev', kind, text };
}

export function hopItem({ ifindex, on, text }: StackHop, names: Map<number, string>): Item {
  return { on: names.get(ifindex) ?? on ?? 'a netdev', kind: 'hop', text };
}

export function upperItem({ lower = 0, name }: StackLink, names: Map<number, string>): Item {
  return { on: names.get(lower) ?? 'a netdev', kind: 'upper device', text: name };
}

/** One sentence for each netdev, kind and reason: `v10 loses routes default via 192.0.2.1, 198.51.100.0/24`. */
export function describeItems(items: readonly Item[], verb: string, most = 5): string[] {
  // What a device in another namespace has goes without saying, once the device itself is gone.
  const gone = items.filter(({ kind }) => kind === 'upper device');
  const isImplied = ({ kind, text }: Item): boolean =>
    (kind === 'MTU' || kind === 'routing') && gone.some((upper) => text.endsWith(`of ${upper.text}`));
  const groups = groupBy(items, (item) => (isImplied(item) ? undefined : `${item.on} ${item.kind} ${item.why}`));
  return [...groups.values()].map((group) => {
    const [[{ on, kind, why }], texts] = [group, new Set(group.map(({ text }) => text))];
    return `${on} ${verb} ${listed(kind, [...texts], most)}${why ? ` (${why})` : ''}`;
  });
}
