/** The words that the scenario, the switch and the judge share. */

/** By slot, such as `swp1 mtu` or `device params.runtime`. A port that does not exist has no slots. */
export type Settings = Record<string, string | undefined>;

export interface Write {
  name: string;
  setting: string;
  /** Tells one holding of the lock from another. Absent if the writer did not hold it. */
  lock?: number;
  before: Settings;
  after: Settings;
}

export const PERMANENT = 'device params.permanent';
export const SPLIT = 'swp1 split';

/** The cage or the device: what stands or falls together. */
export const unitOf = (slot: string): string => (slot.startsWith('sw') ? slot.slice(0, 4) : 'device');

export function differences(a: Settings, b: Settings): string[] {
  if (a === b) return [];
  const slots = Object.keys(a).filter((slot) => a[slot] !== b[slot]);
  return a[SPLIT] === b[SPLIT] ? slots : [...slots, ...Object.keys(b).filter((slot) => !(slot in a))];
}
