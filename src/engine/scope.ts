/** Which settings a run reads of which nodes: no more than it may write or put at risk. Pure. */
import { ensure } from '../base/index.js';
import { type Desired, entriesOf } from '../config/desired.js';
import type { NodeId, Operation, Slot, State, Target } from '../model/index.js';
import { reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { footprint, nodesWith } from '../tree/footprint.js';
import { NETDEV_SETTINGS } from '../tree/netdevs.js';
import { rootOf, unitOf } from '../tree/tree.js';

/** Settings, each of the nodes at and under these ids, or of all.  */
export type Scope = readonly { keys: readonly string[]; under?: readonly NodeId[] }[];

export const isSlow = (key: string): boolean => reconcilerFor(key).reading?.cost === 'slow';

/** All that a config can say or a rollback can restore. Module firmware is left out, as EEPROMs are slow to read. */
export const RESTORABLE = reconcilers.filter(({ traits }) => !traits?.firmware).map(({ key }) => key);

export const QUICKLY_RESTORABLE = RESTORABLE.filter((key) => !isSlow(key));

/** A prediction learns from a node's siblings, so what is quick to read is read under the whole root. */
export function scopeOfSlots(state: State, slots: readonly Slot[]): Scope {
  const byKey = new Map<string, Set<NodeId>>();
  const add = (key: string, subject: NodeId): void =>
    void ensure(byKey, key, () => new Set()).add((isSlow(key) ? unitOf : rootOf)(state, subject));
  for (const { setting, subject } of slots) {
    const { reading, needs } = reconcilerFor(setting);
    if (reading?.cost !== 'free') add(setting, subject);
    for (const key of needs?.plan ?? []) add(key, subject);
  }
  return [...byKey].map(([key, ids]) => ({ keys: [key], under: [...ids] }));
}

export function scopeOfTarget(state: State, target: Target): Scope {
  const costly = Object.entries(target).filter(([setting]) => reconcilerFor(setting).reading?.cost !== 'free');
  const slots = costly.flatMap(([setting, wants]) => Object.keys(wants).map((subject) => ({ setting, subject })));
  return scopeOfSlots(state, slots);
}

/** What these operations may cost, and what may rule one out. */
export function scopeAtRisk(state: State, operations: readonly Operation[]): Scope {
  const impacts = footprint(state, operations);
  const forbidding = operations.flatMap(({ setting, subject }) =>
    (reconcilerFor(setting).needs?.write ?? []).map((key) => ({ setting: key, subject })),
  );
  return [
    { keys: QUICKLY_RESTORABLE, under: nodesWith(impacts, 'exposed') },
    { keys: RESTORABLE.filter(isSlow), under: nodesWith(impacts, 'resets', 'may-destroy') },
    ...scopeOfSlots(state, forbidding),
  ];
}

/** The netdevs that these operations write to, and those coupled to them. All their settings are read and compared. */
export function netdevsWritten(state: State, operations: readonly Operation[]): NodeId[] {
  const impacts = footprint(state, operations);
  return [...new Set([...nodesWith(impacts, 'written'), ...nodesWith(impacts, 'coupled')])];
}

export const scopeOfWhole = (netdevs: readonly NodeId[]): Scope => [
  { keys: NETDEV_SETTINGS.map(({ key }) => key), under: netdevs },
];

export const withoutSlow = (scope: Scope): Scope =>
  scope.map(({ keys, under }) => ({ keys: keys.filter((key) => !isSlow(key)), under }));

/** The firmware images that the files name. */
export function imagesOf(desired: Desired): string[] {
  const names = reconcilers.flatMap(({ config }) =>
    (config?.images ? entriesOf(desired) : []).flatMap(({ settings }) => {
      const want = config?.wanted(settings, {});
      return (want && config?.images?.(want.value)) ?? [];
    }),
  );
  return [...new Set(names)];
}
