/** Monitors and their thresholds. All three standards use the same units, and the same order of thresholds. */
import type { Page } from './eeprom.js';
import type { Reading, Thresholds } from './module.js';

export interface Quantity {
  signed: boolean;
  /** From the stored number to the unit in the field's name. */
  convert(raw: number): number;
}

export const CELSIUS: Quantity = { signed: true, convert: (raw) => raw / 256 };
export const VOLTS: Quantity = { signed: false, convert: (raw) => raw / 10_000 };
export const MILLIAMPS: Quantity = { signed: false, convert: (raw) => raw / 500 };
export const MILLIWATTS: Quantity = { signed: false, convert: (raw) => raw / 10_000 };

/** Whether a module that does not advertise its monitors has any. Its supply is then neither 0 V nor blank memory. */
export function measuresSupply(page: Page, voltageOffset: number): boolean {
  return ![0, 0xffff].includes(page.u16(voltageOffset));
}

/** The quantity, with its stored numbers corrected first. */
export function calibrated(quantity: Quantity, correct: (raw: number) => number): Quantity {
  return { ...quantity, convert: (raw) => quantity.convert(correct(raw)) };
}

function measure(quantity: Quantity, page: Page, offset: number): number {
  return quantity.convert(quantity.signed ? page.i16(offset) : page.u16(offset));
}

function decodeThresholds(quantity: Quantity, page: Page, offset: number): Thresholds | undefined {
  const thresholds = {
    highAlarm: measure(quantity, page, offset),
    lowAlarm: measure(quantity, page, offset + 2),
    highWarning: measure(quantity, page, offset + 4),
    lowWarning: measure(quantity, page, offset + 6),
  };
  // Thresholds that were never programmed are all the same.
  const usable = thresholds.highAlarm > thresholds.lowAlarm && Object.values(thresholds).every(Number.isFinite);
  return usable ? thresholds : undefined;
}

function judge(value: number, { highAlarm, lowAlarm, highWarning, lowWarning }: Thresholds): Reading['alarm'] {
  if (value > highAlarm) return 'high-alarm';
  if (value < lowAlarm) return 'low-alarm';
  if (highWarning <= lowWarning) return undefined;
  if (value > highWarning) return 'high-warning';
  return value < lowWarning ? 'low-warning' : undefined;
}

/** Gives nothing where a broken calibration makes the value no number. */
export function decodeReading(
  quantity: Quantity,
  [page, offset]: [Page, number],
  [limits, limitsOffset]: [Page | undefined, number],
): Reading | undefined {
  const value = measure(quantity, page, offset);
  if (!Number.isFinite(value)) return undefined;
  const thresholds = limits && decodeThresholds(quantity, limits, limitsOffset);
  if (!thresholds) return { value };
  const alarm = judge(value, thresholds);
  return { value, thresholds, ...(alarm && { alarm }) };
}
