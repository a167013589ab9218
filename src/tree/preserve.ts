/** Turning what was read into wants. Pure. */
import { LOST, nodeAt, type NodeId, recordOf, type State, type Target } from '../model/index.js';
import { reconcilers } from '../reconcilers/index.js';
import { askForOtherLayouts, outlastsLayout } from './layout.js';
import { isOfNetdev } from './netdevs.js';
import { membersOf } from './tree.js';
import { underlay, underlayAll } from './underlay.js';

/** Lays the settings of these units in `source` under the target. A node that the target's layout replaces keeps none. */
export function preserve(target: Target, source: State, units: Iterable<NodeId>): void {
  for (const unit of units) {
    preserveLost(target, source, unit);
    const members = membersOf(source, unit);
    for (const reconciler of reconcilers) {
      for (const subject of members) {
        const slot = { setting: reconciler.key, subject };
        if (!nodeAt(source, reconciler.kind, subject) || !outlastsLayout(source, target, slot)) continue;
        const value = reconciler.capture?.(source, subject) ?? undefined;
        if (value !== undefined) underlay(target, { ...slot, value });
      }
    }
  }
}

/** The same for the settings that a unit had before it was lost, if it was. */
export function preserveLost(target: Target, source: State, unit: NodeId): void {
  const wants = recordOf<{ wants: Target }>(source, LOST, unit)?.wants;
  if (!wants) return;
  const keepsNetdevs = !askForOtherLayouts(wants, target, unit);
  underlayAll(target, wants, (setting) => keepsNetdevs || !isOfNetdev(setting));
}

/** The keys of the settings that a netdev has and the kernel cannot report. */
export function unknowableSettings(state: State, id: NodeId): string[] {
  return reconcilers.filter((each) => isOfNetdev(each.key) && each.capture?.(state, id) === null).map(({ key }) => key);
}
