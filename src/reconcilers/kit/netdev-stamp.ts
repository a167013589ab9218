/** Ties a record to one netdev: a reboot, reload or split voids it. */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../../base/index.js';
import { type Draft, recordsOf, setRecord, type State } from '../../model/index.js';
import type { Port } from '../hardware/nodes.js';

export const netdevStamp = shape(() => z.object({ bootId: z.string(), ifindex: z.int() }));

export type NetdevStamp = TypeOf<typeof netdevStamp>;

export function stampOf(state: State, port: Port): NetdevStamp {
  return { bootId: state.bootId, ifindex: port.ifindex };
}

export function dropRecordsOfGoneNetdevs(state: Draft, key: string): void {
  for (const [id, stamp] of recordsOf<NetdevStamp>(state, key)) {
    if (stamp.bootId !== state.bootId || stamp.ifindex !== state.ports[id]?.ifindex)
      setRecord(state, key, id, undefined);
  }
}
