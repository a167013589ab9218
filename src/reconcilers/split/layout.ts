/** The geometry of splits: which ports they make, and which neighbours they cost. Pure. */
import { ensure, groupBy } from '../../base/index.js';
import { edit, effectsOn, wantOf } from '../../model/index.js';
import type { Draft, Effect, Recreated, SettingKey, State, Target } from '../../model/index.js';
import { quirksOf } from '../hardware/drivers.js';
import type { Cage, CageId, Port, PortId } from '../hardware/nodes.js';
import {
  cageLabel,
  hasPanel,
  indexBlock,
  nameOf,
  type PanelCage,
  portIdOf,
  portsOf,
  sortedById,
} from '../hardware/topology.js';
import { isUp } from '../netdev/readings.js';

export const SPLIT: SettingKey<never, number> = 'split';
/** As a wanted count: a split may remove the cage. */
export const ABSENT = 0;

/** The count that the target asks for; undefined where it leaves the cage as it is. */
export function wantedCount(target: Target, cage: CageId): number | undefined {
  return wantOf(target, SPLIT, cage)?.value || undefined;
}

export function keepsSplit(target: Target, cage: Cage): boolean {
  return (wantedCount(target, cage.id) ?? cage.split) === cage.split;
}

/** mlxsw deletes whatever holds the block of indexes that the subports need, whichever cage owns it. */
export function neighboursTaken(state: State, cage: PanelCage, count: number): PanelCage[] {
  if (count < 2 || !quirksOf(state.devices[cage.panel.device]?.driver).splitTakesNeighbour) return [];
  const others = cagesInBlock(state, cage, count).filter((other) => other !== cage);
  if (count !== cage.split) return others;
  // The index of a cage that is only inferred is a guess, but its number is known.
  const { device, number, lineCard } = cage.panel;
  const next = state.cages[`${device}/${cageLabel(number + 1, lineCard)}`];
  return [...new Set([...others, next])].filter(hasPanel).filter(({ removedBy }) => removedBy === cage.id);
}

/** The counts that the cage can have. Of a pair, only the odd cage may take the other's place. */
export function possibleCounts(state: State, cage: Cage): number[] {
  const counts = [1];
  if (!hasPanel(cage) || !cage.panel.splittable) return counts;
  const { lanes, number } = cage.panel;
  for (let count = 2; count <= lanes && lanes % count === 0; count *= 2) {
    if (number % 2 === 1 || neighboursTaken(state, cage, count).length === 0) counts.push(count);
  }
  return counts;
}

/** The cages that will have no ports once the target is reached, each with the cage that takes its place. */
export function doomedCages(state: State, target: Target): Map<CageId, PanelCage> {
  const doomed = new Map<CageId, PanelCage>();
  for (const cage of Object.values(state.cages).filter(hasPanel)) {
    const count = wantedCount(target, cage.id) ?? cage.split;
    if (count < 2 || (count !== cage.split && !possibleCounts(state, cage).includes(count))) continue;
    for (const neighbour of neighboursTaken(state, cage, count)) doomed.set(neighbour.id, cage);
  }
  return doomed;
}

/** A removed cage leaves no trace in the kernel, so it is inferred from a wide split beside a gap in the numbers. */
export function inferRemovedCages(state: Draft): void {
  for (const cage of Object.values(state.cages).filter(hasPanel)) {
    const { device, number, lineCard, index } = cage.panel;
    if (cage.split < 4 || number % 2 === 0 || !quirksOf(state.devices[device]?.driver).splitTakesNeighbour) continue;
    const label = cageLabel(number + 1, lineCard);
    const id = `${device}/${label}`;
    const panel = { ...cage.panel, label, number: number + 1, index: index + cage.split / 2 };
    edit(state, state.cages)[id] ??= { id, panel, split: 0, removedBy: cage.id, settings: {} };
  }
}

export function removePorts(state: Draft, cage: Cage): void {
  for (const { id } of portsOf(state, cage)) delete edit(state, state.ports)[id];
  edit(state, cage).split = 0;
}

/** New ports are named by their label, whatever an old one with the same id was called. */
export function newPorts(state: State, ids: readonly PortId[]): { id: PortId; name: string }[] {
  return ids.map((id) => ({ id, name: nameOf({ ...state, ports: {} }, id) }));
}

/** What it does to a cage's ports that the driver removes them. The driver may also take those of either cage beside it. */
export function effectsOfRemoving(state: State, { panel }: PanelCage, ports: readonly Port[]): Effect[] {
  const beside = [-1, 1].flatMap(
    (step) => state.cages[`${panel.device}/${cageLabel(panel.number + step, panel.lineCard)}`] ?? [],
  );
  return [
    ...effectsOn(ports.filter(isUp), 'flaps'),
    ...effectsOn(ports, 'destroys'),
    ...effectsOn(beside, 'may-destroy'),
  ];
}

/** The ids of a cage's ports at a given count. */
export function portIdsAt(cage: CageId, count: number): string[] {
  return count === 1 ? [cage] : Array.from({ length: count }, (_, subport) => portIdOf(cage, subport));
}

/** Replaces the cage's ports by `count` new ones, and takes or returns its neighbours as the driver does. */
export function predictLayout(
  state: Draft,
  cage: PanelCage,
  count: number,
  like = portsOf(state, cage)[0]?.settings ?? {},
): Recreated[] {
  const recreated: Recreated[] = [];
  for (const neighbour of count > 1 ? neighboursTaken(state, cage, count) : []) {
    removePorts(state, neighbour);
    edit(state, neighbour).removedBy = cage.id;
  }
  for (const neighbour of count === 1 ? neighboursTaken(state, cage, cage.split) : []) {
    delete edit(state, neighbour).removedBy;
    recreated.push(...createPorts(state, neighbour, 1, like));
    // Its module settings have outlived it, but cannot be read until it is back.
    if (Object.keys(neighbour.settings).length === 0)
      recreated.push({ kind: 'cages', id: neighbour.id, like: cage.settings });
  }
  return [...createPorts(state, cage, count, like), ...recreated];
}

function createPorts(state: Draft, cage: PanelCage, count: number, like: Port['settings']): Recreated[] {
  const hardware = portsOf(state, cage)[0]?.hardware;
  removePorts(state, cage);
  edit(state, cage).split = count;
  return portIdsAt(cage.id, count).map((id, subport) => {
    edit(state, state.ports)[id] = {
      id,
      cage: cage.id,
      ...(count > 1 && { subport }),
      ...(subport === 0 && hardware && { hardware }),
      name: nameOf(state, id),
      altnames: [],
      ifindex: 0,
      lanes: cage.panel.lanes / count || undefined,
      carrier: false,
      carrierUps: 0,
      usage: { uppers: [], addresses: [] },
      settings: {},
    };
    return { kind: 'ports', id, like };
  });
}

// Finds cages by their devlink index, so that planning a split does not walk the whole switch.

/** By the size of the block. Predictions change a cage's ports, but neither its panel nor which cages there are. */
const blocksOfCages = new WeakMap<State['cages'], Map<number, Map<string, Cage[]>>>();

/** The cages whose index lies in the same aligned block of `size` indexes as this one's, itself included. */
function cagesInBlock({ cages }: State, { panel }: PanelCage, size: number): PanelCage[] {
  const bySize = ensure(blocksOfCages, cages, () => new Map());
  const blocks = ensure(bySize, size, () =>
    groupBy(sortedById(cages), (each) => each.panel && indexBlock(each.panel, size)),
  );
  return (blocks.get(indexBlock(panel, size)) ?? []).map(({ id }) => cages[id]).filter(hasPanel);
}
