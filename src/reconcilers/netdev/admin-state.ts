/** Whether a port is admin up, for the reconcilers whose writes depend on it. */
import type { Port } from '../../model/observed.js';

export const ADMIN = 'admin';

export type AdminState = 'up' | 'down';

export function isUp(port: Port): boolean {
  return port.settings[ADMIN] === 'up';
}
