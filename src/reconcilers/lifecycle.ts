/**
 * The two things about ports that the engine cannot do without: which ones will exist, and whether they are up.
 * It asks here, so that it names no setting.
 */
import type { PortSettings } from '../config/desired.js';
import type { CageId, Port, PortId } from '../model/observed.js';
import { filterTarget, setWant, type Target, wantOf } from '../model/target.js';
import { ADMIN } from './netdev/admin-state.js';
import { ABSENT, SPLIT } from './split/layout.js';

export { detourThroughUp } from './netdev/admin.js';
export { isUp } from './netdev/admin-state.js';
export { doomedCages, keepsLayout, portIdsAt, possibleCounts, wantedCount } from './split/layout.js';
export { formerNames } from './split/split-record.js';
export { awaitsPorts, splitQuirks } from './split/waiting-split.js';

/** The config keys that decide which ports a cage has. Only an entry for the cage itself may give them. */
export const LAYOUT_KEYS = ['split', 'absent'] satisfies (keyof PortSettings)[];
/** The other keys that belong to the cage. They may stand under any of its subports. */
export const SHARED_KEYS = ['module'] satisfies (keyof PortSettings)[];

export function shapesLayout(reconcilerKey: string): boolean {
  return reconcilerKey === SPLIT;
}

export function layoutOf(target: Target): Target {
  return filterTarget(target, shapesLayout);
}

export function isMarkedAbsent(target: Target, cage: CageId): boolean {
  return wantOf(target, SPLIT, cage)?.value === ABSENT;
}

export function isMeantDown(target: Target, port: PortId): boolean {
  return wantOf(target, ADMIN, port)?.value === 'down';
}

/** Wants the port up or down as it is here, unless the target says otherwise. */
export function keepUpOrDown(target: Target, { id, settings }: Port): void {
  if (!wantOf(target, ADMIN, id)) setWant(target, ADMIN, id, { value: settings[ADMIN], restoring: true });
}
