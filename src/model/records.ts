/** What portstate remembers of a node because the kernel cannot tell. */
import { isDeepStrictEqual } from 'node:util';
import { isEmpty, mapValues, pick } from '../base/index.js';
import { type Draft, edit } from './draft.js';
import type { Slot } from './operation.js';
import type { NodeId, Records, State } from './state.js';

/** The key of the records that are about runs, and not about a node. */
export const RUNS = 'runs';

/** The key of the records that say what each setting was before portstate first changed it. They outlast reboots. */
export const ORIGINALS = 'original';

/** The key of the records of units that a write destroyed and the driver failed to make again. */
export const LOST = 'lost';

/** The key of the records that say which wanted values have been seen to hold in this boot. */
export const HELD = 'held';

export interface Original extends Slot {
  /** Absent where it could not be read. */
  value?: unknown;
}

export function recordOf<Value>(state: State, key: string, subject: string): Value | undefined {
  return state.records[key]?.[subject] as Value | undefined;
}

export function recordsOf<Value>(state: Pick<State, 'records'>, key: string): [string, Value][] {
  return Object.entries(state.records[key] ?? {}) as [string, Value][];
}

/** `undefined` drops the record. */
export function setRecord(state: Draft, key: string, subject: string, value: unknown): void {
  const [all, own] = [edit(state, state.records), state.records[key]];
  if (value !== undefined) edit(state, (all[key] ??= {}))[subject] = value;
  else if (own && subject in own) {
    delete edit(state, own)[subject];
    if (isEmpty(own)) delete all[key];
  }
}

/** A record is replaced, never edited, so copies share them. */
export function copyRecords(records: Records): Record<string, Record<string, unknown>> {
  return mapValues(records, (bySubject) => ({ ...bySubject }));
}

/** Originals are filed by slot, and all other records by their subject. */
export const subjectOfRecord = (key: string, entry: string, record: unknown): NodeId =>
  key === ORIGINALS ? (record as Original).subject : entry;

export function pickRecords(records: Records, keep: (subject: NodeId) => boolean): Records {
  const kept = mapValues(records, (all, key) => pick(all, (entry, each) => keep(subjectOfRecord(key, entry, each))));
  return pick(kept, (_, entries) => !isEmpty(entries));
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
