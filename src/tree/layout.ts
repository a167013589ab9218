/** The settings that decide which children a node has, such as a split. Pure. */
import { filterTarget, type NodeId, type Slot, type State, type Target, wantOf } from '../model/index.js';
import { kinds, reconcilerFor, reconcilers } from '../reconcilers/index.js';
import { lineOf } from './tree.js';

const shaping = reconcilers.flatMap(({ key, layout }) => (layout ? { key, layout } : []));

export const shapesLayout = (setting: string): boolean => reconcilerFor(setting).layout !== undefined;

export const layoutOf = (target: Target): Target => filterTarget(target, shapesLayout);

/** Whether the slot's want only allows something, and asks for no write. */
export function isConsent(target: Target, setting: string, subject: NodeId): boolean {
  const want = wantOf(target, setting, subject);
  return want !== undefined && reconcilerFor(setting).config?.isConsent?.(want.value) === true;
}

const askedOf = (target: Target, key: string, id: NodeId): unknown =>
  isConsent(target, key, id) ? undefined : wantOf(target, key, id)?.value;

export function keepsLayout(state: State, target: Target, id: NodeId): boolean {
  return shaping.every(({ key, layout }) => {
    const [now, asked] = [layout.of(state, id), askedOf(target, key, id)];
    return now === undefined || asked === undefined || now === asked;
  });
}

export function askForOtherLayouts(one: Target, other: Target, id: NodeId): boolean {
  return shaping.some(({ key }) => new Set([askedOf(one, key, id), askedOf(other, key, id), undefined]).size > 2);
}

export function hasSameLayout(before: State, after: State, id: NodeId): boolean {
  return shaping.every(({ layout }) => layout.of(before, id) === layout.of(after, id));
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

/** Whether the slot's node is one that the target's layouts keep. */
export function outlastsLayout(state: State, target: Target, { setting, subject }: Slot): boolean {
  const depthOf = (key: string): number => kinds.findIndex(({ name }) => name === reconcilerFor(key).kind);
  // A node that shares its parent's id goes with that one's layout too.
  const isShapedHere = shaping.some(({ key }) => depthOf(key) < depthOf(setting));
  const above = lineOf(state, subject).slice(isShapedHere ? 0 : 1);
  return above.every((id) => keepsLayout(state, target, id));
}
