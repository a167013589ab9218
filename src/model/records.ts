import { isDeepStrictEqual } from 'node:util';
import * as z from 'zod/mini';
import { isEmpty } from '../base/maps.js';
import type { State, Port, Records } from './state.js';

/** The key of the records that are about runs, and not about a port. */
export const RUNS = 'runs';

export function recordOf<Value>(state: State, key: string, subject: string): Value | undefined {
  return state.records[key]?.[subject] as Value | undefined;
}

export function recordsOf<Value>(state: State, key: string): [string, Value][] {
  return Object.entries(state.records[key] ?? {}) as [string, Value][];
}

/** `undefined` drops the record. */
export function setRecord(state: State, key: string, subject: string, value: unknown): void {
  const records = state.records[key];
  if (value !== undefined) (state.records[key] ??= {})[subject] = value;
  else if (records && subject in records) {
    delete records[subject];
    if (isEmpty(records)) delete state.records[key];
  }
}

/** A record is replaced, never edited, so copies share them. */
export function copyRecords(records: Records): Records {
  return Object.fromEntries(Object.entries(records).map(([key, bySubject]) => [key, { ...bySubject }]));
}

export function sameRecords(a: Records, b: Records): boolean {
  return Object.keys({ ...a, ...b }).every((key) => {
    const [left = {}, right = {}] = [a[key], b[key]];
    const subjects = Object.keys(left);
    const isSame = (subject: string): boolean =>
      left[subject] === right[subject] || isDeepStrictEqual(left[subject], right[subject]);
    return subjects.length === Object.keys(right).length && subjects.every(isSame);
  });
}

/** Ties a record to one netdev: a reboot, reload or split voids it. */
export interface NetdevStamp {
  bootId: string;
  ifindex: number;
}

/** For the schema of a record that has one. */
export const stampShape = (): { bootId: z.ZodMiniString; ifindex: z.ZodMiniNumber } => ({
  bootId: z.string(),
  ifindex: z.int(),
});

export function stampOf(state: State, port: Port): NetdevStamp {
  return { bootId: state.bootId, ifindex: port.ifindex };
}

export function dropRecordsOfGoneNetdevs(state: State, key: string): void {
  for (const [id, stamp] of recordsOf<NetdevStamp>(state, key)) {
    if (stamp.bootId !== state.bootId || stamp.ifindex !== state.ports[id]?.ifindex) {
      setRecord(state, key, id, undefined);
    }
  }
}
