const MBPS_PER_UNIT: Record<string, number> = { m: 1, g: 1000, t: 1_000_000 };
const MAX_SPEED_MBPS = 3_200_000;
const WITH_UNIT = /^(?:speed[_-])?(\d+(?:\.\d+)?) ?([mgt])(?:b|be|e|ig|ige|bps|b\/s|bits?|bits?\/s)?$/;

/** `25G`, `2.5G`, `100M`. */
export function formatSpeed(mbps: number): string {
  return mbps >= 1000 && mbps % 100 === 0 ? `${mbps / 1000}G` : `${mbps}M`;
}

/** Reads `9000`, `9_000`, `9,000` and `9000.0`. `9.000` could mean nine, so it is not read. */
export function parseWholeNumber(text: string): number | undefined {
  if (!/^\+?(?:\d+|\d{1,3}(?:[,_]\d{3})+)(?:\.00?)?$/.test(text)) return undefined;
  return Number(text.replace(/[,_]/g, ''));
}

/** Mb/s from any spelling of a speed. A bare number is Mb/s. */
export function parseSpeed(text: string): number | undefined {
  const [, amount, unit = ''] = WITH_UNIT.exec(text.toLowerCase()) ?? [];
  const mbps = amount ? Number((Number(amount) * (MBPS_PER_UNIT[unit] ?? NaN)).toFixed(6)) : parseWholeNumber(text);
  return mbps !== undefined && Number.isInteger(mbps) && mbps > 0 && mbps <= MAX_SPEED_MBPS ? mbps : undefined;
}
