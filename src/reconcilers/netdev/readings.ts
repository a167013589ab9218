/** A port's admin state and MTU, for the reconcilers that depend on them. */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../../base/index.js';
import { readingOf, type SettingKey, type Target, wantOf } from '../../model/index.js';
import type { Port, PortId } from '../hardware/nodes.js';

export const ADMIN: SettingKey<AdminState, AdminState> = 'admin';

export type AdminState = 'up' | 'down';

export function isUp(port: Port): boolean {
  return readingOf(port, ADMIN) === 'up';
}

export function isMeantUp(target: Target, port: PortId): boolean {
  return wantOf(target, ADMIN, port)?.value === 'up';
}

export const mtuReading = shape(() => z.object({ bytes: z.int(), min: z.int(), max: z.optional(z.int()) }));
export type MtuReading = TypeOf<typeof mtuReading>;

export const MTU: SettingKey<MtuReading, number> = 'mtu';
