/** Which cages the slow readings, DCB and shared buffers, are taken of: those where they are named or at risk. Pure. */
import type { Demand } from '../machine/machine.js';
import type { Operation } from '../model/operation.js';
import type { CageId, State } from '../model/state.js';
import type { Target } from '../model/target.js';
import { cageLabel, unitOf } from '../reconcilers/hardware/topology.js';
import { ON_DEMAND_GROUPS, reconcilerFor, reconcilers } from '../reconcilers/index.js';

type Slot = Pick<Operation, 'setting' | 'subject'>;

export const slotsIn = (target: Target): Slot[] =>
  Object.entries(target).flatMap(([setting, wants]) =>
    reconcilerFor(setting).onDemand ? Object.keys(wants).map((subject) => ({ setting, subject })) : [],
  );

function joined(demand: Demand | undefined, additions: [group: string, cage: CageId][]): Demand | undefined {
  if (demand === 'all') return demand;
  const missing = additions.filter(([group, cage]) => !demand?.[group]?.includes(cage));
  if (missing.length === 0) return demand;
  const wider = { ...demand };
  for (const group of new Set(missing.map(([each]) => each))) {
    wider[group] = [
      ...new Set([...(wider[group] ?? []), ...missing.flatMap(([each, cage]) => (each === group ? cage : []))]),
    ];
  }
  return wider;
}

/** What these wants need read. */
export function demandOf(slots: readonly Slot[], demand?: Demand): Demand | undefined {
  const additions = slots.flatMap(({ setting, subject }): [string, CageId][] => {
    const group = reconcilerFor(setting).onDemand;
    return group ? [[group, unitOf(subject)]] : [];
  });
  return joined(demand, additions);
}

/** The same object where the operations put nothing more at risk. A split may cost either cage beside it unpredicted. */
export function demandAtRisk(
  demand: Demand | undefined,
  state: State,
  operations: readonly Operation[],
): Demand | undefined {
  const beside = (id: string): CageId[] => {
    const panel = state.cages[id]?.panel;
    return panel ? [-1, 1].map((step) => `${panel.device}/${cageLabel(panel.number + step, panel.lineCard)}`) : [];
  };
  const additions = operations.flatMap(({ setting, subject, wipes = [], removes }): [string, CageId][] => {
    const wiped = [...wipes, ...(removes ? beside(subject) : [])].filter((id) => id in state.cages);
    const forbidding = reconcilers
      .filter(({ forbids }) => forbids?.includes(setting))
      .flatMap(({ onDemand }) => onDemand ?? []);
    return [
      ...ON_DEMAND_GROUPS.flatMap((group) => wiped.map((id): [string, CageId] => [group, id])),
      ...forbidding.map((group): [string, CageId] => [group, unitOf(subject)]),
    ];
  });
  return joined(demand, additions);
}
