/** The name of a setting, which also carries the types of what is stored under that name. */
import type { Subject } from './state.js';

declare const types: unique symbol;

/** At run time only a string: `const MTU: SettingKey<MtuReading, number> = 'mtu'`. */
export type SettingKey<Reading = unknown, Value = unknown> = string & {
  readonly [types]?: { reading: Reading; value: Value };
};

/** Undefined where the subject lacks the setting, or it was not read. */
export function readingOf<Reading>(
  subject: Pick<Subject, 'settings'> | undefined,
  key: SettingKey<Reading>,
): Reading | undefined {
  return subject?.settings[key] as Reading | undefined;
}

export function setReading<Reading>(subject: Subject, key: SettingKey<Reading>, reading: NoInfer<Reading>): void {
  subject.settings[key] = reading;
}
