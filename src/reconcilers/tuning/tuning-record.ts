/** What was asked of a driver that answers with something else, so that it is not asked again on every run. */
import * as z from 'zod/mini';
import { type Flat, isEmpty, shape, type TypeOf } from '../../base/index.js';
import { readingOf, recordOf, recordsOf, setRecord } from '../../model/index.js';
import type { Draft, Operation, State } from '../../model/index.js';
import { type Quirks, quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { dropRecordsOfGoneNetdevs, netdevStamp, type NetdevStamp, stampOf } from '../kit/netdev-stamp.js';
import { MTU } from '../netdev/readings.js';

export const tunableValuesSchema = shape(() => z.record(z.string(), z.union([z.number(), z.boolean()])));

export const tuningRecordSchema = shape(() =>
  z.extend(netdevStamp(), {
    /** What the driver made of the values that it rounded. */
    rounded: z.record(z.string(), z.object({ asked: z.number(), got: z.number() })),
    /** The run that made `rounded` has not ended. */
    isNew: z.optional(z.boolean()),
    /** The MTU at the time, on a driver that rounds by it. */
    mtu: z.optional(z.int()),
    /** The last values written of the keys whose reading is a negotiated result. */
    offered: z.optional(tunableValuesSchema()),
  }),
);
export type TuningRecord = Omit<TypeOf<typeof tuningRecordSchema>, keyof NetdevStamp>;

export function tuningRecord(state: State, key: string, port: Port): TuningRecord {
  const record = recordOf<TuningRecord>(state, key, port.id) ?? { rounded: {} };
  const holds = record.mtu === undefined || record.mtu === readingOf(port, MTU)?.bytes;
  return holds ? record : { ...record, rounded: {} };
}

export function updateTuningRecord(state: Draft, key: string, port: Port, change: Partial<TuningRecord>): void {
  const { rounded, isNew, mtu, offered = {} } = { ...tuningRecord(state, key, port), ...change };
  const record = {
    ...stampOf(state, port),
    rounded,
    ...(isNew && { isNew }),
    ...(mtu && { mtu }),
    ...(!isEmpty(offered) && { offered }),
  };
  setRecord(state, key, port.id, isEmpty(rounded) && isEmpty(offered) ? undefined : record);
}

/** Records how the driver answered the writes in `done`. `valuesOf` gives what the port reads now. */
export function reviewRounding(
  state: Draft,
  key: string,
  done: readonly Operation[],
  valuesOf: (port: Port) => Flat | undefined,
  isNear: (asked: number, got: number, quirks: Quirks) => boolean,
  followsMtu?: (quirks: Quirks) => boolean | undefined,
): void {
  dropRecordsOfGoneNetdevs(state, key);
  for (const [id, { isNew, ...record }] of recordsOf<TuningRecord>(state, key))
    if (isNew) setRecord(state, key, id, record);
  for (const { setting, subject, restoring, from, to } of done) {
    const port = state.ports[subject];
    const current = setting === key && !restoring && port && valuesOf(port);
    if (!current) continue;
    const [rounded, quirks] = [{ ...tuningRecord(state, key, port).rounded }, quirksOfPort(state, port)];
    for (const [name, asked] of Object.entries(to as Flat)) {
      const got = current[name];
      delete rounded[name];
      if (typeof asked !== 'number' || typeof got !== 'number' || got === asked) continue;
      const hasMoved = from !== undefined && got !== (from as Flat)[name];
      if (hasMoved || isNear(asked, got, quirks)) rounded[name] = { asked, got };
    }
    const mtu = followsMtu?.(quirks) ? readingOf(port, MTU)?.bytes : undefined;
    updateTuningRecord(state, key, port, { rounded, isNew: true, mtu });
  }
}
