import type { Observed, Port } from './observed.js';

export function recordOf<Value>(state: Observed, key: string, subject: string): Value | undefined {
  return state.records[key]?.[subject] as Value | undefined;
}

export function recordsOf<Value>(state: Observed, key: string): [string, Value][] {
  return Object.entries(state.records[key] ?? {}) as [string, Value][];
}

/** `undefined` drops the record. */
export function setRecord(state: Observed, key: string, subject: string, value: unknown): void {
  const records = (state.records[key] ??= {});
  if (value === undefined) delete records[subject];
  else records[subject] = value;
  if (value === undefined && Object.keys(records).length === 0) delete state.records[key];
}

/** Ties a record to one netdev: a reboot, reload or split voids it. */
export interface NetdevStamp {
  bootId: string;
  ifindex: number;
}

export function stampOf(state: Observed, port: Port): NetdevStamp {
  return { bootId: state.bootId, ifindex: port.ifindex };
}

export function dropRecordsOfGoneNetdevs(state: Observed, key: string): void {
  for (const [id, stamp] of recordsOf<NetdevStamp>(state, key)) {
    if (stamp.bootId !== state.bootId || stamp.ifindex !== state.ports[id]?.ifindex) {
      setRecord(state, key, id, undefined);
    }
  }
}
