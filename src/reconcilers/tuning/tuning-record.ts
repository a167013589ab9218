/** What was asked of a driver that answers with something else, so that it is not asked again on every run. */
import * as z from 'zod/mini';
import type { Tunables as Values } from '../../config/desired.js';
import { isEmpty } from '../../model/maps.js';
import type { Observed, Port } from '../../model/observed.js';
import { recordOf, setRecord, stampOf, stampShape } from '../../model/records.js';
import { readingOf } from '../../model/setting-key.js';
import { MTU } from '../netdev/mtu-reading.js';

export interface TuningRecord {
  /** What the driver made of the values that it rounded. */
  rounded: Record<string, { asked: number; got: number }>;
  /** The MTU at the time, on a driver that rounds by it. */
  mtu?: number;
  /** The last values written of the keys whose reading is a negotiated result. */
  offered?: Values;
}

export const tunableValuesSchema = (): z.ZodMiniType<Values> =>
  z.record(z.string(), z.union([z.number(), z.boolean()]));

export const tuningRecordSchema = (): z.ZodMiniType<TuningRecord> =>
  z.object({
    ...stampShape(),
    rounded: z.record(z.string(), z.object({ asked: z.number(), got: z.number() })),
    mtu: z.optional(z.int()),
    offered: z.optional(tunableValuesSchema()),
  });

export function tuningRecord(state: Observed, key: string, port: Port): TuningRecord {
  const record = recordOf<TuningRecord>(state, key, port.id) ?? { rounded: {} };
  const holds = record.mtu === undefined || record.mtu === readingOf(port, MTU)?.bytes;
  return holds ? record : { ...record, rounded: {} };
}

export function updateTuningRecord(state: Observed, key: string, port: Port, change: Partial<TuningRecord>): void {
  const { rounded, mtu, offered = {} } = { ...tuningRecord(state, key, port), ...change };
  const record = { ...stampOf(state, port), rounded, ...(mtu && { mtu }), ...(!isEmpty(offered) && { offered }) };
  setRecord(state, key, port.id, isEmpty(rounded) && isEmpty(offered) ? undefined : record);
}
