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
