import type { Place, Places } from '../base/index.js';
import type { SettingKey } from './setting-key.js';

export interface Want<Value = unknown> {
  value: Value;
  place?: Place;
  /** For a setting made of several keys. */
  places?: Places;
  /** The value was observed earlier, not asked for by a file, so it is not checked and is compared exactly. */
  restoring?: boolean;
}

/** The state to reach, by reconciler key and then by the id of a node. Omitted means untouched. */
export type Target = Record<string, Record<string, Want>>;

export function wantsOf<Value>(target: Target, key: SettingKey<unknown, Value>): [string, Want<Value>][] {
  return Object.entries(target[key] ?? {}) as [string, Want<Value>][];
}

export function wantOf<Value>(target: Target, key: SettingKey<unknown, Value>, id: string): Want<Value> | undefined {
  return target[key]?.[id] as Want<Value> | undefined;
}

export function isWanted(target: Target, subject: string): boolean {
  return Object.values(target).some((wants) => subject in wants);
}

export function setWant(target: Target, key: string, subject: string, want: Want): void {
  (target[key] ??= {})[subject] = want;
}

/** A copy that can be added to without touching the original. */
export function filterTarget(target: Target, keep?: (key: string, subject: string) => boolean): Target {
  const kept: Target = {};
  for (const [key, wants] of Object.entries(target)) {
    if (!keep) kept[key] = { ...wants };
    else for (const subject in wants) if (keep(key, subject)) setWant(kept, key, subject, wants[subject] as Want);
  }
  return kept;
}
