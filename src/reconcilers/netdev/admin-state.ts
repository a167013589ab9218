/** Whether a port is admin up, for the reconcilers whose writes depend on it. */
import { readingOf, type SettingKey } from '../../model/setting-key.js';
import { type Target, wantOf } from '../../model/target.js';
import type { Port, PortId } from '../hardware/nodes.js';

export const ADMIN: SettingKey<AdminState, AdminState> = 'admin';

export type AdminState = 'up' | 'down';

export function isUp(port: Port): boolean {
  return readingOf(port, ADMIN) === 'up';
}

export function isMeantUp(target: Target, port: PortId): boolean {
  return wantOf(target, ADMIN, port)?.value === 'up';
}
