/** Finds cages by their devlink index, so that planning a split does not walk the whole switch. */
import { compareNatural } from '../../base/natural-order.js';
import type { State } from '../../model/state.js';
import type { CageId } from '../hardware/nodes.js';
import { hasPanel, indexBlock, type PanelCage } from '../hardware/topology.js';

type Blocks = Map<string, CageId[]>;

/** By the size of the block. Predictions change a cage's ports, but neither its panel nor which cages there are. */
const blocksOfCages = new WeakMap<State['cages'], Map<number, Blocks>>();

/** The cages whose index lies in the same aligned block of `size` indexes as this one's, itself included. */
export function cagesInBlock({ cages }: State, { panel }: PanelCage, size: number): PanelCage[] {
  let bySize = blocksOfCages.get(cages);
  if (!bySize) blocksOfCages.set(cages, (bySize = new Map<number, Blocks>()));
  let blocks = bySize.get(size);
  if (!blocks) bySize.set(size, (blocks = groupIntoBlocks(cages, size)));
  return (blocks.get(indexBlock(panel, size)) ?? []).map((id) => cages[id]).filter(hasPanel);
}

function groupIntoBlocks(cages: State['cages'], size: number): Blocks {
  const blocks: Blocks = new Map();
  for (const { id, panel } of Object.values(cages).filter(hasPanel)) {
    const block = indexBlock(panel, size);
    blocks.set(block, [...(blocks.get(block) ?? []), id].sort(compareNatural));
  }
  return blocks;
}
