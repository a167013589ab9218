/**
 * The two things about ports that the engine cannot do without: which ones will exist, and whether they are up.
 * It asks here, so that it names no setting.
 */
import type { Operation } from '../model/operation.js';
import type { CageId, Port, PortId, State } from '../model/state.js';
import { filterTarget, setWant, type Target, type Want, wantOf, wantsOf } from '../model/target.js';
import { unitOf } from './hardware/topology.js';
import { ADMIN, isUp } from './netdev/admin-state.js';
import { ABSENT, SPLIT } from './split/layout.js';

export { lostCageFindings } from './firmware/recovery.js';
export { detourThroughUp } from './netdev/admin.js';
export { followsNaturally, suitsUserPorts } from './netdev/conduit.js';
export { isUp } from './netdev/admin-state.js';
export { doomedCages, keepsLayout, portIdsAt, possibleCounts, wantedCount } from './split/layout.js';
export { addressesOfTakenCages, formerNames, restoresUndoneSplit } from './split/split-record.js';
export { awaitsPorts, splitQuirks } from './split/waiting-split.js';

/** The config keys that decide which ports a cage has. Only an entry for the cage itself may give them. */
export const LAYOUT_KEYS = ['split', 'absent'];
/** The other keys that belong to the cage. They may stand under any of its subports. */
export const SHARED_KEYS = ['module'];

export function shapesLayout(reconcilerKey: string): boolean {
  return reconcilerKey === SPLIT;
}

export function layoutOf(target: Target): Target {
  return filterTarget(target, shapesLayout);
}

export function splitWant(target: Target, cage: CageId): Want<number> | undefined {
  return wantOf(target, SPLIT, cage);
}

export function isMarkedAbsent(target: Target, cage: CageId): boolean {
  return splitWant(target, cage)?.value === ABSENT;
}

/** Whether a cage has a port that is down, or yet to be made, and meant to be up. */
export function awaitsRaising(state: State, target: Target, cage: CageId): boolean {
  return wantsOf(target, ADMIN).some(([id, { value }]) => {
    const port = state.ports[id];
    return value === 'up' && unitOf(id) === cage && !(port && isUp(port));
  });
}

export function raises({ setting, to }: Operation): boolean {
  return setting === ADMIN && to === 'up';
}

export function isMeantDown(target: Target, port: PortId): boolean {
  return wantOf(target, ADMIN, port)?.value === 'down';
}

/** Wants the port up or down as it is here, unless the target says otherwise. */
export function keepUpOrDown(target: Target, { id, settings }: Port): void {
  if (!wantOf(target, ADMIN, id)) setWant(target, ADMIN, id, { value: settings[ADMIN], restoring: true });
}
