/** The name of a setting, which also carries the types of what is stored under that name. */
import type { Node } from './state.js';

declare const types: unique symbol;

/** At run time only a string: `const MTU: SettingKey<MtuReading, number> = 'mtu'`. */
export type SettingKey<Reading = unknown, Value = unknown> = string & {
  readonly [types]?: { reading: Reading; value: Value };
};

/** Undefined where the node lacks the setting, or it was not read. */
export function readingOf<Reading>(
  node: Pick<Node, 'settings'> | undefined,
  key: SettingKey<Reading>,
): Reading | undefined {
  return node?.settings[key] as Reading | undefined;
}
