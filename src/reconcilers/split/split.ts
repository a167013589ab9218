/** Split, unsplit and resplit. The wanted value is a count, or `ABSENT`. */
import { oneOf } from '../../base/index.js';
import { findCagePort, splitPort, unsplitPort } from '../../devlink/ports.js';
import { effectsOn, guard, nodesHit, note, problem, wantOf, wantsOf } from '../../model/index.js';
import type { Draft, Operation, PlanContext, Reconciler, Report } from '../../model/index.js';
import { isLost } from '../hardware/lost-cages.js';
import type { Cage, CageId, Port } from '../hardware/nodes.js';
import { hasPanel, isKernelName, nameOf, type PanelCage, portsOf } from '../hardware/topology.js';
import { placesOf } from '../kit/places.js';
import { isUp } from '../netdev/readings.js';
import { absentKey, splitKey } from './keys.js';
import {
  ABSENT,
  doomedCages,
  effectsOfRemoving,
  neighboursTaken,
  newPorts,
  portIdsAt,
  possibleCounts,
  predictLayout,
  removePorts,
  SPLIT,
} from './layout.js';
import { countsHeld, noteHeldSplits, splitRecord, splitRecordSchema, updateSplitRecord } from './split-record.js';
import { planWaitingSplit, reviewWaitingSplits, splitQuirks } from './waiting-split.js';

export const split: Reconciler<number> = {
  key: SPLIT,
  kind: 'cages',
  layout: { of: (state, id) => state.cages[id]?.split, displaces: doomedCages },
  capture: (state, id) =>
    hasPanel(state.cages[id]) && !splitQuirks(state, id).splitWaitsFor ? state.cages[id].split : undefined,
  config: {
    keys: [splitKey, absentKey],
    isConsent: (count) => count === ABSENT,

    wanted(settings, places) {
      if (settings.absent) return { value: ABSENT, ...placesOf(places, ['absent', 'split']) };
      const value = splitKey.in(settings);
      return value === undefined ? undefined : { value, ...placesOf(places, ['split']) };
    },
    exported(state, id) {
      const cage = state.cages[id];
      if (!hasPanel(cage) || splitQuirks(state, id).splitCountsCard) return undefined;
      if (isLost(state, id)) return { comment: 'its ports are lost, so its settings are left out' };
      if (cage.split === ABSENT) return { settings: { absent: true } };
      return cage.panel.splittable ? { settings: { split: cage.split } } : undefined;
    },
  },

  steps: {
    unsplit: (context) =>
      changesWanted(context).flatMap(({ cage, count }) =>
        cage.split > 1 && possibleCounts(context.state, cage).includes(count) ? layoutOperation(context, cage, 1) : [],
      ),
    split: (context) => [...planSplits(context), ...planWaitingSplits(context)],
    // By now a waiting split has been requested, so what remains is to say that it waits.
    identity(context) {
      planWaitingSplits(context);
      return [];
    },
  },

  async write({ netlink, state }, { subject, to }) {
    const cage = state.cages[subject];
    if (!hasPanel(cage)) throw new Error('the port has no devlink port');
    const port = findCagePort(netlink, { ...cage.panel, handle: cage.panel.device });
    if (!port) throw new Error('the port is gone');
    return to === 1 ? unsplitPort(netlink, port) : splitPort(netlink, port, to);
  },

  predict(state, { subject, to, permanent }) {
    const cage = state.cages[subject];
    if (!hasPanel(cage)) return [];
    if (!permanent) return predictLayout(state, cage, to);
    if (splitQuirks(state, subject).splitRemovesPorts) removePorts(state, cage);
    return [];
  },

  record: {
    schema: splitRecordSchema,
    intent: recordSplit,
    review(state) {
      reviewWaitingSplits(state);
      noteHeldSplits(state);
    },
  },
};

function recordSplit(state: Draft, operation: Operation<number, number>): void {
  const { subject, from, to, permanent } = operation;
  const formerNames = { ...splitRecord(state, subject).formerNames };
  const takenAddresses = { ...splitRecord(state, subject).takenAddresses };
  for (const port of nodesHit(operation, 'destroys').flatMap((id) => state.ports[id] ?? [])) {
    const address = port.hardware?.permanentAddress;
    if (address && port.cage !== subject && !port.subport) takenAddresses[port.cage] = address;
    if (port.subport !== undefined) continue;
    for (const name of [port.name, ...port.altnames]) if (!isKernelName(name)) formerNames[name] = port.id;
  }
  const requested = permanent ? { count: to, bootId: state.bootId } : undefined;
  const held = { counts: countsHeld(state, subject).filter((count) => count !== from), bootId: state.bootId };
  updateSplitRecord(state, subject, { formerNames, takenAddresses, requested, held });
}

function reporterFor(context: PlanContext, id: CageId, units = [id]): Report {
  return context.reporter({ name: nameOf(context.state, id), place: wantOf(context.target, SPLIT, id)?.place, units });
}

/** The cages, on drivers that split at once, whose count is not the wanted one. One that a split removes has no say. */
function changesWanted({ state, target }: PlanContext): { cage: PanelCage; count: number }[] {
  const changes = wantsOf(target, SPLIT).flatMap(([id, { value: count }]) => {
    const cage = state.cages[id];
    const changing =
      hasPanel(cage) && count !== ABSENT && count !== cage.split && !splitQuirks(state, id).splitWaitsFor;
    return changing ? { cage, count } : [];
  });
  const doomed = changes.length > 0 ? doomedCages(state, target) : undefined;
  return changes.filter(({ cage }) => !doomed?.has(cage.id));
}

function planSplits(context: PlanContext): Operation[] {
  const { state } = context;
  checkOtherWants(context);
  return changesWanted(context).flatMap(({ cage, count }) => {
    const counts = possibleCounts(state, cage);
    if (counts.includes(count)) return cage.split === 1 ? layoutOperation(context, cage, count) : [];
    const [taken] =
      count <= cage.panel.lanes && Number.isInteger(Math.log2(count)) ? neighboursTaken(state, cage, count) : [];
    const why = taken ? `, since of this pair only ${nameOf(state, taken.id)} can take the other's lanes` : '';
    const message = `split ${count} is not possible${why}; the port accepts ${oneOf(counts.map(String))}`;
    return reporterFor(context, cage.id)(problem('BAD_SPLIT', message));
  });
}

/** Wants that lead to no operation. */
function checkOtherWants(context: PlanContext): void {
  const { state, target } = context;
  let doomed: Map<string, Cage> | undefined;
  for (const [id, want] of wantsOf(target, SPLIT)) {
    const [cage, report] = [state.cages[id], reporterFor(context, id)];
    if (want.value === ABSENT) {
      if (want.restoring || isLost(state, id) || (doomed ??= doomedCages(state, target)).has(id)) continue;
      report(note('NOT_ABSENT', 'marked absent, but no split removes it, so it is left alone'));
    } else if (!cage && !splitQuirks(state, id).splitWaitsFor) {
      report(problem('PORT_MISSING', 'the cage has no ports'));
    } else if (cage && !hasPanel(cage) && want.value > 1) {
      const message = `split ${want.value} is not possible, since the netdev has no devlink port; it accepts 1`;
      report(problem('BAD_SPLIT', message));
    }
  }
}

function planWaitingSplits(context: PlanContext): Operation[] {
  return wantsOf(context.target, SPLIT).flatMap(([id, want]) =>
    want.value !== ABSENT && splitQuirks(context.state, id).splitWaitsFor ? planWaitingSplit(context, id, want) : [],
  );
}

/** Splits a whole cage by `count`, or unsplits one where that is 1. */
export function layoutOperation(context: PlanContext, cage: PanelCage, count: number): Operation {
  const { state, target } = context;
  const neighbours = neighboursTaken(state, cage, count > 1 ? count : cage.split);
  const units = [cage, ...neighbours].map(({ id }) => id);
  const name = nameOf(state, cage.id);
  const removed = [cage, ...neighbours].flatMap((each) => portsOf(state, each));
  const created = [...portIdsAt(cage.id, count), ...(count === 1 ? neighbours.map(({ id }) => id) : [])];
  if (context.guarded) guardNeighbours(context, cage, count, neighbours);
  return {
    setting: SPLIT,
    subject: cage.id,
    name,
    units,
    from: cage.split,
    to: count,
    fromText: String(cage.split),
    toText: String(count),
    restoring: wantOf(target, SPLIT, cage.id)?.restoring,
    effects: [
      ...effectsOfRemoving(state, cage, removed),
      ...effectsOn(newPorts(state, created), 'creates'),
      ...effectsOn([cage, ...neighbours], 'resets'),
      ...effectsOn(count > 1 ? neighbours.map(({ id }) => ({ id, name: nameOf(state, id) })) : [], 'displaces'),
    ],
  };
}

function guardNeighbours(context: PlanContext, cage: PanelCage, count: number, neighbours: PanelCage[]): void {
  const { state, target } = context;
  const units = [cage, ...neighbours].map(({ id }) => id);
  const report = reporterFor(context, cage.id, units);
  const hidden = [cage, ...neighbours].flatMap(({ elsewhere = [] }) => elsewhere);
  if (hidden.length > 0 && !context.force) {
    const harm = `this would destroy ${hidden.join(', ')}, whose netdev is in another namespace`;
    report(guard('IN_USE', harm, 'pass --force to do that'));
  }
  for (const neighbour of neighbours) {
    const up: Port[] = portsOf(state, neighbour).filter(isUp);
    if (up.length === 0 || wantOf(target, SPLIT, neighbour.id)?.value === ABSENT) continue;
    const other = nameOf(state, neighbour.id);
    const message = `split ${count} would remove ${other}, which is admin up`;
    report(guard('NEIGHBOUR_IN_USE', message, `add "${other}: { absent: true }" to allow that`));
  }
}
