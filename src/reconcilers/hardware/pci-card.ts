import type { State } from '../../model/state.js';
import type { Device } from './nodes.js';
import { sortedById } from './topology.js';

const slotOf = ({ id }: Device): string | undefined => /^(pci\/.*)\.\d+$/.exec(id)?.[1];

/** Each PCI function of a card is a devlink device of its own, but they share one flash and one port layout. */
export function functionsOfCard(state: State, device: Device): Device[] {
  const slot = slotOf(device);
  if (slot === undefined) return [device];
  const isSibling = (other: Device): boolean =>
    device.serial && other.serial ? other.serial === device.serial : slotOf(other) === slot;
  return sortedById(state.devices).filter((other) => other.driver === device.driver && isSibling(other));
}
