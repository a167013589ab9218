/** What was last written to each port, since most hardware reports a speed only while it has carrier. */
import * as z from 'zod/mini';
import { isEmpty, shape, type TypeOf } from '../../base/index.js';
import { readingOf, recordOf, recordsOf, setRecord } from '../../model/index.js';
import type { Draft, Operation, SettingKey, State } from '../../model/index.js';
import type { Port } from '../hardware/nodes.js';
import { dropRecordsOfGoneNetdevs, netdevStamp, stampOf } from '../kit/netdev-stamp.js';
import { isUp } from '../netdev/readings.js';
import type { LinkValue } from './keys.js';
import type { Forced } from './link-modes.js';

export const LINK: SettingKey<LinkReading, LinkValue> = 'link';

export const supportedSchema = shape(() => z.record(z.string(), z.int()));

export const linkReading = shape(() =>
  z.object({
    autoneg: z.boolean(),
    /** What the link runs at; absent when the kernel cannot tell. */
    speed: z.optional(z.int()),
    duplex: z.optional(z.enum(['full', 'half'])),
    lanes: z.optional(z.int()),
    supported: supportedSchema(),
    advertised: z.array(z.string()),
    /** The driver gave a speed although the port was down, so a simulation need not hide it. */
    showsSpeedWhileDown: z.optional(z.boolean()),
    /** The port is only predicted, and wider than any that shows what the device supports. */
    incomplete: z.optional(z.boolean()),
  }),
);
export type LinkReading = TypeOf<typeof linkReading>;

export const linkRecord = shape(() =>
  z.extend(netdevStamp(), {
    forced: z.optional(z.object({ speed: z.int(), duplex: z.enum(['full', 'half']), lanes: z.optional(z.int()) })),
    /** Kept only while the driver hides them. */
    advertised: z.optional(z.array(z.string())),
    /** A higher count means that the port has had carrier since our last write to it. */
    carrierUps: z.int(),
  }),
);
type LinkRecord = TypeOf<typeof linkRecord>;

export function recordedSpeed(state: State, port: Port): Forced | undefined {
  return recordOf<LinkRecord>(state, LINK, port.id)?.forced;
}

/** Some drivers list no advertised mode for a port that is down, whatever is set. */
export function hidesAdvertising(port: Port, { autoneg, advertised, supported }: LinkReading): boolean {
  return autoneg && advertised.length === 0 && !isEmpty(supported) && !isUp(port);
}

export function recordedAdvertising(state: State, port: Port): string[] | undefined {
  return recordOf<LinkRecord>(state, LINK, port.id)?.advertised;
}

export function recordAdvertising(state: Draft, port: Port, advertised: string[]): void {
  setRecord(state, LINK, port.id, { ...stampOf(state, port), advertised, carrierUps: port.carrierUps });
}

/** The link came up and has gone dark since, so an outside change may be the cause. */
export function isRecordInDoubt(state: State, port: Port): boolean {
  const record = recordOf<LinkRecord>(state, LINK, port.id);
  return record?.forced !== undefined && isUp(port) && !port.carrier && port.carrierUps > record.carrierUps;
}

export function recordForced(state: Draft, port: Port, forced: Forced | undefined): void {
  setRecord(state, LINK, port.id, forced && { ...stampOf(state, port), forced, carrierUps: port.carrierUps });
}

export function reviewLinkRecords(state: Draft, done: readonly Operation[]): void {
  dropRecordsOfGoneNetdevs(state, LINK);
  const written = new Set(done.map(({ subject }) => subject));
  for (const [id, record] of recordsOf<LinkRecord>(state, LINK)) {
    const port = state.ports[id];
    const reading = readingOf(port, LINK);
    if (!port || !reading) continue;
    if (!record.forced) {
      if (!hidesAdvertising(port, reading)) setRecord(state, LINK, id, undefined);
      continue;
    }
    // Just after a write, the kernel may still show the link as it was.
    if (reading.autoneg || (!written.has(id) && contradicts(reading, record.forced)))
      setRecord(state, LINK, id, undefined);
    else if (written.has(id))
      setRecord(state, LINK, id, { ...record, carrierUps: port.carrierUps - Number(port.carrier) });
  }
}

function contradicts({ speed, lanes }: LinkReading, forced: Forced): boolean {
  return speed !== undefined && (speed !== forced.speed || (lanes ?? forced.lanes) !== (forced.lanes ?? lanes));
}
