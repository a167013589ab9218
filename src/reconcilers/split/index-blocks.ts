/** Finds cages by their devlink index, so that planning a split does not walk the whole switch. */
import { ensure, groupBy } from '../../base/maps.js';
import type { State } from '../../model/state.js';
import type { Cage } from '../hardware/nodes.js';
import { hasPanel, indexBlock, type PanelCage, sortedById } from '../hardware/topology.js';

/** By the size of the block. Predictions change a cage's ports, but neither its panel nor which cages there are. */
const blocksOfCages = new WeakMap<State['cages'], Map<number, Map<string, Cage[]>>>();

/** The cages whose index lies in the same aligned block of `size` indexes as this one's, itself included. */
export function cagesInBlock({ cages }: State, { panel }: PanelCage, size: number): PanelCage[] {
  const bySize = ensure(blocksOfCages, cages, () => new Map());
  const blocks = ensure(bySize, size, () =>
    groupBy(sortedById(cages), (each) => each.panel && indexBlock(each.panel, size)),
  );
  return (blocks.get(indexBlock(panel, size)) ?? []).map(({ id }) => cages[id]).filter(hasPanel);
}
