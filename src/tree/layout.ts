/** The settings that decide which children a node has, such as a split. Pure. */
import { filterTarget, type NodeId, type Slot, type State, type Target, wantOf } from '../model/index.js';
import { kinds, reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { lineOf } from './tree.js';

const depthOf = (setting: string): number => kinds.findIndex(({ name }) => name === reconcilerFor(setting).kind);

const shaping = reconcilers.flatMap(({ key, layout }) => (layout ? { key, layout } : []));

/** Those that replace all the netdevs of a unit. A netdev's own layout leaves that netdev in place. */
const shapingUnits = shaping.filter(({ key }) => kinds[depthOf(key)]?.isUnit);

export const shapesLayout = (setting: string): boolean => reconcilerFor(setting).layout !== undefined;

export const layoutOf = (target: Target): Target => filterTarget(target, shapesLayout);

/** Whether the slot's want only allows something, and asks for no write. */
export function isConsent(target: Target, setting: string, subject: NodeId): boolean {
  const want = wantOf(target, setting, subject);
  return want !== undefined && reconcilerFor(setting).config?.isConsent?.(want.value) === true;
}

const askedOf = (target: Target, key: string, id: NodeId): unknown =>
  isConsent(target, key, id) ? undefined : wantOf(target, key, id)?.value;

function isKept(state: State, target: Target, id: NodeId, { key, layout }: (typeof shaping)[number]): boolean {
  const [now, asked] = [layout.of(state, id), askedOf(target, key, id)];
  return now === undefined || asked === undefined || now === asked;
}

export function keepsLayout(state: State, target: Target, id: NodeId): boolean {
  return shaping.every((each) => isKept(state, target, id, each));
}

export function askForOtherLayouts(one: Target, other: Target, unit: NodeId): boolean {
  return shapingUnits.some(
    ({ key }) => new Set([askedOf(one, key, unit), askedOf(other, key, unit), undefined]).size > 2,
  );
}

export function hasSameLayout(before: State, after: State, unit: NodeId): boolean {
  return shapingUnits.every(({ layout }) => layout.of(before, unit) === layout.of(after, unit));
}

/** Whether the target lets another unit's layout take this one's place. */
export const mayBeDisplaced = (target: Target, id: NodeId): boolean =>
  shaping.some(({ key }) => isConsent(target, key, id));

/** The units that have no children once the target holds, each with the slot that takes its place. */
export function displacedUnits(state: State, target: Target = {}): Map<NodeId, Slot> {
  return new Map(
    shaping.flatMap(({ key, layout }) =>
      [...(layout.displaces?.(state, target) ?? [])].map(([id, by]) => [id, { setting: key, subject: by.id }] as const),
    ),
  );
}

/** Whether the slot's node is one that the target's layouts keep, or make again. */
export function outlastsLayout(state: State, target: Target, { setting, subject }: Slot): boolean {
  const above = shaping.filter(({ key }) => depthOf(key) < depthOf(setting));
  // The line starts with the node itself, since it may share its parent's id.
  return lineOf(state, subject).every((id) =>
    above.every(
      (each) => isKept(state, target, id, each) || each.layout.remakes?.(subject, askedOf(target, each.key, id)),
    ),
  );
}
