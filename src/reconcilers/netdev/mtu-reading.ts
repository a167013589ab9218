/** A port's MTU, for the reconcilers whose values depend on it. */
import * as z from 'zod/mini';
import { shape, type TypeOf } from '../../base/shape.js';
import type { SettingKey } from '../../model/setting-key.js';

export const mtuReading = shape(() => z.object({ bytes: z.int(), min: z.int(), max: z.optional(z.int()) }));
export type MtuReading = TypeOf<typeof mtuReading>;

export const MTU: SettingKey<MtuReading, number> = 'mtu';
