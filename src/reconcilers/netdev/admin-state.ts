/** Whether a port is admin up, for the reconcilers whose writes depend on it. */
import type { Port } from '../../model/observed.js';
import { readingOf, type SettingKey } from '../../model/setting-key.js';

export const ADMIN: SettingKey<AdminState, AdminState> = 'admin';

export type AdminState = 'up' | 'down';

export function isUp(port: Port): boolean {
  return readingOf(port, ADMIN) === 'up';
}
