/** Rate limits and buffer sizes, as people write them. */
import { parseWholeNumber } from '../../config/parse/kit.js';

const KBPS_PER_UNIT: Record<string, number> = { k: 1, m: 1e3, g: 1e6, t: 1e9 };
const BYTES_PER_UNIT: Record<string, number> = { k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

const whole = (value: number): number | undefined =>
  Number.isSafeInteger(Number(value.toFixed(6))) ? Math.round(value) : undefined;

/** kb/s, with 0 for no limit. A bare number is not read, since tools disagree on its unit, and nor is `Gbps`, which is bytes to `dcb`. */
export function parseRate(text: string): number | undefined {
  if (/^(?:0|off|none|unlimited)$/i.test(text)) return 0;
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([kmgt])(?:bit|bit\/s|b\/s)?$/.exec(text.toLowerCase()) ?? [];
  return amount === undefined ? undefined : whole(Number(amount) * (KBPS_PER_UNIT[unit] ?? NaN));
}

export function formatRate(kbps: number): string {
  const [unit, size] = Object.entries(KBPS_PER_UNIT).findLast(([, each]) => kbps % each === 0) ?? ['k', 1];
  return kbps === 0 ? 'unlimited' : `${kbps / size}${unit.toUpperCase()}`;
}

/** `K` is 1024 bytes, as for `dcb` and `tc`. */
export function parseBytes(text: string): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d{1,2})?) ?([kmg])(?:i?b)?$/.exec(text.toLowerCase()) ?? [];
  return amount === undefined
    ? parseWholeNumber(text.replace(/ ?b$/i, ''))
    : whole(Number(amount) * (BYTES_PER_UNIT[unit] ?? NaN));
}
