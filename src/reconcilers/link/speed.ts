import { parseWholeNumber } from '../../config/parse/kit.js';

const MBPS_PER_UNIT: Record<string, number> = { m: 1, g: 1000, t: 1_000_000 };
const MAX_SPEED_MBPS = 3_200_000;
const WITH_UNIT = /^(?:speed[_-])?(\d+(?:\.\d+)?) ?([mgt])(?:b|be|e|ig|ige|bps|b\/s|bits?|bits?\/s)?$/;

/** `25G`, `2.5G`, `100M`. */
export function formatSpeed(mbps: number): string {
  return mbps >= 1000 && mbps % 100 === 0 ? `${mbps / 1000}G` : `${mbps}M`;
}

/** Mb/s from any spelling of a speed. A bare number is Mb/s. */
export function parseSpeed(text: string): number | undefined {
  const [, amount, unit = ''] = WITH_UNIT.exec(text.toLowerCase()) ?? [];
  const mbps = amount ? Number((Number(amount) * (MBPS_PER_UNIT[unit] ?? NaN)).toFixed(6)) : parseWholeNumber(text);
  return mbps !== undefined && Number.isInteger(mbps) && mbps > 0 && mbps <= MAX_SPEED_MBPS ? mbps : undefined;
}
