/** A port's MTU, for the reconcilers whose values depend on it. */
import type { SettingKey } from '../../model/setting-key.js';

export interface MtuReading {
  bytes: number;
  min: number;
  max?: number;
}

export const MTU: SettingKey<MtuReading, number> = 'mtu';
