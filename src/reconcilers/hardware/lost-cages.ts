/**
 * Cages whose ports a write destroyed and the driver failed to make again. The kernel keeps no trace of them, so a record
 * does, until they are back with their earlier settings or the machine reboots.
 */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../../base/index.js';
import { type Draft, edit, LOST, recordOf, recordsOf, setRecord, type State } from '../../model/index.js';
import { type CageId, type Panel, panelFacts } from './nodes.js';
import { indexBlock } from './topology.js';

export const RELOAD_FAILED_ADVICE = 'its last reload failed, so it may have no ports; reload it or reboot';

export const lostCage = shape(() => {
  const readings = z.record(z.string(), z.unknown());
  return z.object({
    bootId: z.string(),
    panel: panelFacts(),
    /** The device's, which it cannot show once all its ports are gone. */
    namePrefixes: z.array(z.string()),
    ports: z.array(z.object({ id: z.string(), name: z.string(), altnames: z.array(z.string()) })),
    /** Earlier readings, which show what will be supported once the cage is back. */
    like: z.object({ port: readings, cage: readings, device: readings }),
    /** What puts it back as it was. */
    wants: z.record(z.string(), z.record(z.string(), z.object({ value: z.unknown() }))),
  });
});

export type LostCage = TypeOf<typeof lostCage>;

/** There is one also for a cage that is back, and still waits for its settings. */
export function lostRecord(state: State, cage: CageId): LostCage | undefined {
  return recordOf<LostCage>(state, LOST, cage);
}

export function lostRecords(state: State): [CageId, LostCage][] {
  return recordsOf<LostCage>(state, LOST);
}

export function isLost(state: State, id: CageId): boolean {
  const cage = state.cages[id];
  return cage?.split === 0 && cage.removedBy === undefined && lostRecord(state, id) !== undefined;
}

/**
 * Whether the cage is there, or a split has taken it. That one was taken is only inferred from a gap in the numbers, and
 * `earlier` can refute it: a split takes nothing outside its own block of indexes.
 */
export function isAccountedFor(state: State, id: CageId, earlier: Panel): boolean {
  const cage = state.cages[id];
  const taker = cage?.removedBy === undefined ? undefined : state.cages[cage.removedBy];
  if (!taker?.panel) return cage !== undefined;
  return indexBlock(earlier, taker.split) === indexBlock(taker.panel, taker.split);
}

/** Adds each lost cage to the state, without ports, so that it can be named, shown and planned for. */
export function includeLostCages(state: Draft): void {
  for (const [id, { bootId, panel, namePrefixes }] of lostRecords(state)) {
    const device = state.devices[panel.device];
    if (bootId !== state.bootId) setRecord(state, LOST, id, undefined);
    else if (device && !isAccountedFor(state, id, panel)) {
      // A new object, since what is looked up by index is kept for each.
      edit(state).cages = { ...state.cages, [id]: { id, panel, split: 0, settings: {} } };
      if (device.namePrefixes.length === 0) edit(state, device).namePrefixes = namePrefixes;
    }
  }
}
