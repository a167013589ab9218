/** What a split leaves no trace of: the names that it took away, and a request that waits for a reboot. */
import * as z from 'zod/mini';
import { lostRecords } from '../../model/lost-cages.js';
import { isEmpty } from '../../model/maps.js';
import type { CageId, Observed, PortId } from '../../model/observed.js';
import { recordOf, recordsOf, setRecord } from '../../model/records.js';
import { SPLIT } from './layout.js';

export interface SplitRecord {
  /** So that a file which splits a port by its own name still finds it afterwards. */
  formerNames?: Record<string, PortId>;
  requested?: { count: number; bootId: string };
}

export const splitRecordSchema = (): z.ZodMiniType<SplitRecord> =>
  z.object({
    formerNames: z.optional(z.record(z.string(), z.string())),
    requested: z.optional(z.object({ count: z.int(), bootId: z.string() })),
  });

export function splitRecord(state: Observed, cage: CageId): SplitRecord {
  return recordOf<SplitRecord>(state, SPLIT, cage) ?? {};
}

export function updateSplitRecord(state: Observed, cage: CageId, change: SplitRecord): void {
  const { formerNames = {}, requested } = { ...splitRecord(state, cage), ...change };
  const record = { ...(!isEmpty(formerNames) && { formerNames }), ...(requested && { requested }) };
  setRecord(state, SPLIT, cage, isEmpty(record) ? undefined : record);
}

export function formerNames(state: Observed): [string, PortId][] {
  const lost = lostRecords(state).flatMap(([, { ports }]) => ports);
  return [
    ...recordsOf<SplitRecord>(state, SPLIT).flatMap(([, record]) => Object.entries(record.formerNames ?? {})),
    ...lost.flatMap(({ id, name, altnames }) => [name, ...altnames].map((each): [string, PortId] => [each, id])),
  ];
}
