/** The parsers of flags' values. */
import { InvalidArgumentError } from 'commander';

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };
const MAX_MS = 7 * 24 * 3_600_000;

/** `30s`, `2m`, `1m30s` or `500ms`, to milliseconds. A bare number is seconds. */
export function parseDuration(text: string): number {
  const spelled = /^[\d.]+$/.test(text) ? `${text}s` : text.toLowerCase();
  const parts = [...spelled.matchAll(/(\d+(?:\.\d+)?)(ms|min|s|m|h)/gy)];
  const ms = parts.reduce((sum, [, amount, unit = '']) => sum + Number(amount) * (UNIT_MS[unit] ?? 0), 0);
  if (parts.map(([part]) => part).join('') === spelled && ms > 0 && ms <= MAX_MS) return ms;
  throw new InvalidArgumentError('Expected a time above zero and up to a week, such as 30s, 2m or 1m30s.');
}

/** Parses a flag's value: `17`, `0x11`, or `11h` as the module standards write it. */
export function wholeNumberIn(min: number, max: number): (text: string) => number {
  return (text) => {
    const spelled = text.replace(/^([\da-f]+)h$/i, '0x$1');
    const value = /^(\d+|0x[\da-f]+)$/i.test(spelled) ? Number(spelled) : NaN;
    if (value >= min && value <= max) return value;
    throw new InvalidArgumentError(`Expected a number from ${min} to ${max} (0x${max.toString(16)}).`);
  };
}

export function parseRunNumber(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected the number of a run, as `portstate history` lists it.');
}
