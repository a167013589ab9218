/** What a split leaves no trace of: the names that it took away, a request that waits for a reboot, and that it once was. */
import * as z from 'zod/mini';
import { isEmpty, shape, type TypeOf } from '../../base/index.js';
import { type Draft, type Operation, recordOf, recordsOf, setRecord, type State } from '../../model/index.js';
import { lostRecords } from '../hardware/lost-cages.js';
import type { CageId, PortId } from '../hardware/nodes.js';
import { SPLIT } from './layout.js';

export const splitRecordSchema = shape(() =>
  z.object({
    /** So that a file which splits a port by its own name still finds it afterwards. */
    formerNames: z.optional(z.record(z.string(), z.string())),
    /** The permanent addresses of the neighbours that it took, so that a `match` still finds those. */
    takenAddresses: z.optional(z.record(z.string(), z.string())),
    requested: z.optional(z.object({ count: z.int(), bootId: z.string() })),
    /** The counts above 1 that the cage has had in that boot, less those that portstate has undone. */
    held: z.optional(z.object({ counts: z.array(z.int()), bootId: z.string() })),
  }),
);
export type SplitRecord = TypeOf<typeof splitRecordSchema>;

export function splitRecord(state: State, cage: CageId): SplitRecord {
  return recordOf<SplitRecord>(state, SPLIT, cage) ?? {};
}

export function updateSplitRecord(state: Draft, cage: CageId, change: SplitRecord): void {
  const { formerNames = {}, takenAddresses = {}, requested, held } = { ...splitRecord(state, cage), ...change };
  const record = {
    ...(!isEmpty(formerNames) && { formerNames }),
    ...(!isEmpty(takenAddresses) && { takenAddresses }),
    ...(requested && { requested }),
    ...(held?.counts.length && { held }),
  };
  setRecord(state, SPLIT, cage, isEmpty(record) ? undefined : record);
}

export function formerNames(state: State): [string, PortId][] {
  const lost = lostRecords(state).flatMap(([, { ports }]) => ports);
  return [
    ...recordsOf<SplitRecord>(state, SPLIT).flatMap(([, record]) => Object.entries(record.formerNames ?? {})),
    ...lost.flatMap(({ id, name, altnames }) => [name, ...altnames].map((each): [string, PortId] => [each, id])),
  ];
}

export function addressesOfTakenCages(state: State): Map<CageId, string> {
  return new Map(
    recordsOf<SplitRecord>(state, SPLIT).flatMap(([, record]) => Object.entries(record.takenAddresses ?? {})),
  );
}

export function countsHeld(state: State, cage: CageId): number[] {
  const { held } = splitRecord(state, cage);
  return held?.bootId === state.bootId ? held.counts : [];
}

export function noteHeldSplits(state: Draft): void {
  for (const { id, split } of Object.values(state.cages)) {
    if (split < 2 || countsHeld(state, id).includes(split)) continue;
    updateSplitRecord(state, id, { held: { counts: [...countsHeld(state, id), split], bootId: state.bootId } });
  }
}

/** Whether the operation brings back a split that something else has undone, such as a reload by another tool. */
export function restoresUndoneSplit(state: State, { setting, subject, to }: Operation): boolean {
  return setting === SPLIT && countsHeld(state, subject).includes(to as number);
}
