/** Speeds, splits, advertised modes and FEC, in the spellings of the tools that operators come from. */
import * as z from 'zod/mini';
import { quote } from '../../base/wording.js';
import type { Advertise, Fec, PortSettings } from '../../config/desired.js';
import { parseSpeed, parseWholeNumber } from './speed.js';
import {
  anyCase,
  type JsonSchema,
  mapped,
  meaning,
  NO,
  normalWord,
  BadValue,
  scalar,
  type Scalar,
  word,
} from '../../config/parse/kit.js';

const MAX_SPLIT = 32;
const MAX_MASK_DIGITS = 128;
const SPEED_PATTERN = '(?:speed[_-])?[0-9][0-9.,_]* ?(?:(?:m|g|t)(?:b|e|i|g|p|s|t|/)*)?';

const FEC_SPELLINGS: Record<string, Fec> = {
  ...meaning('auto', ['auto', 'fec-auto']),
  ...meaning('off', [...NO, 'none', 'fec-disabled']),
  ...meaning('rs', ['rs', 'rs528', 'rs544', 'fec-rs528', 'fec-rs544']),
  ...meaning('baser', ['baser', 'base-r', 'fc', 'fec-fc']),
  llrs: 'llrs',
};

/** What a `split` value stands for. */
export type SplitMode = Pick<PortSettings, 'split' | 'speed' | 'absent'>;

function numberOrText(minimum: number, pattern: string, examples: (string | number)[]): JsonSchema {
  return {
    anyOf: [
      { type: 'integer', minimum },
      { type: 'string', pattern: anyCase(pattern) },
    ],
    examples,
  };
}

/** `100` may mean 100M, as ethtool reads it, or 100G, as people say it. */
function readSpeed(typed: string): number | BadValue | undefined {
  const bare = /^\d{1,3}\.\d$/.test(typed) ? Number(typed) : parseWholeNumber(typed);
  if (bare === undefined || bare === 0 || bare >= 1000) return parseSpeed(typed);
  const choices = Number.isInteger(bare) ? `${bare}M or ${bare}G` : `${bare}G`;
  return new BadValue(`${quote(typed)} needs a unit; write ${choices}`);
}

export function speed(): Scalar<number | 'auto'> {
  return scalar<number | 'auto'>({
    expected: 'auto, or a speed such as 25G or 25000',
    read: (typed) => (normalWord(typed) === 'auto' ? 'auto' : readSpeed(typed.trim())),
    json: () => numberOrText(1000, `auto|${SPEED_PATTERN}`, ['auto', '10G', '25G', '100G', '400G']),
  });
}

/** Reads `4`, `4x`, `4x25G`, `4x25G[10G]`, `100G` (one port at that speed) and `disabled`. */
export function readSplit(typed: string): SplitMode | BadValue | undefined {
  const mode = typed.trim().toLowerCase();
  if (mode === 'disabled') return { absent: true };
  if (/^\d+g\/\d+$/.test(mode))
    return new BadValue(`${quote(typed)} gangs several cages into one port, which devlink cannot do`);
  if (/^\d+x.*[+(]/.test(mode)) return new BadValue(`${quote(typed)} is an uneven split, which devlink cannot do`);
  const [, count, speedText] = /^(\d+)(?: ?[x×] ?([^[]+)?)?(?:\[[^\]]*\])?$/.exec(mode) ?? [mode, '1', mode];
  const split = Number(count);
  if (split < 1 || split > MAX_SPLIT) return undefined;
  if (speedText === undefined) return { split };
  const mbps = readSpeed(speedText.trim());
  return typeof mbps === 'number' ? { split, speed: mbps } : mbps;
}

export function split(): Scalar<SplitMode> {
  const pattern = `disabled|[0-9]+ ?x?|(?:[0-9]+ ?(?:x|×) ?)?${SPEED_PATTERN}(?:\\[.*\\])?`;
  return scalar<SplitMode>({
    expected: `a count from 1 (no split) to ${MAX_SPLIT}, a count and speed such as 4x25G, or disabled`,
    read: readSplit,
    json: () => numberOrText(1, pattern, [1, 2, 4, '4x25G', 'disabled']),
  });
}

/** A speed, or a link-mode name in the kernel's own letter case. */
function readMode(typed: string): number | string | BadValue | undefined {
  const [, mbps, medium, duplex] = /^(\d+)base-?(\w+?)(?:[/_-](full|half))?$/.exec(typed.toLowerCase()) ?? [];
  if (medium === undefined) return readSpeed(typed);
  const name = `${mbps}base${medium.toUpperCase()}`;
  if (duplex === undefined) return medium.endsWith('_fec') ? name : `${name}/Full`;
  return `${name}/${duplex === 'full' ? 'Full' : 'Half'}`;
}

function readMask(typed: string): Advertise | BadValue {
  const digits = [...BigInt(typed).toString(2)].reverse();
  const bits = digits.flatMap((digit, bit) => (digit === '1' ? [bit] : []));
  return bits.length > 0 ? { bits } : new BadValue('a mask of 0 advertises nothing; set at least one bit');
}

function readAdvertise(typed: string): Advertise | BadValue | undefined {
  if (/^0x[0-9a-f]+$/i.test(typed) && typed.length <= MAX_MASK_DIGITS) return readMask(typed);
  const modes = new Set<number | string>();
  for (const each of typed.split(/, ?| (?=\d)/)) {
    const mode = readMode(each.trim());
    if (mode === undefined || mode instanceof BadValue) return mode;
    modes.add(mode);
  }
  return { modes: [...modes] };
}

export function advertise(): z.ZodMiniType<Advertise> {
  const mode = scalar<number | string>({
    expected: 'a speed such as 25G, or a link mode such as 25000baseCR/Full',
    read: (typed) => readMode(typed.trim()),
    json: () => numberOrText(1000, `${SPEED_PATTERN}|[0-9]+base.+`, ['25G', '100000baseCR4/Full']),
  });
  const maskOrModes = scalar<Advertise>({
    expected: 'a list of speeds or link modes, such as [25G, 100G], or a hex mask',
    read: (typed) => readAdvertise(typed.trim()),
    json: () => numberOrText(1, '[0-9].*|speed.+', ['0x80000000']),
  });
  return z.union([maskOrModes, mapped(z.array(mode), (modes) => ({ modes: [...new Set(modes)] }))]);
}

export function fec(): Scalar<Fec> {
  return word(['auto', 'off', 'rs', 'baser', 'llrs'], FEC_SPELLINGS);
}
