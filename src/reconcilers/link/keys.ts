/** The keys of a link: speeds, advertised modes and FEC, in the spellings of the tools that operators come from. */
import * as z from 'zod/mini';
import { quote } from '../../base/index.js';
import {
  configKey,
  type Contradiction,
  type Rivals,
  type Settings,
  type SettingsOf,
  type ValueOf,
} from '../../config/keys.js';
import {
  anyCase,
  BadValue,
  choice,
  flag,
  type JsonSchema,
  mapped,
  meaning,
  NO,
  normalWord,
  parseWholeNumber,
  scalar,
  type Scalar,
  wholeNumber,
  word,
} from '../../config/parse/kit.js';
import { formatSpeed, parseSpeed } from './speed.js';

const MAX_MASK_DIGITS = 128;
export const SPEED_PATTERN = '(?:speed[_-])?[0-9][0-9.,_]* ?(?:(?:m|g|t)(?:b|e|i|g|p|s|t|/)*)?';

const FEC_SPELLINGS = {
  ...meaning('auto', ['auto', 'fec-auto']),
  ...meaning('off', [...NO, 'none', 'fec-disabled']),
  ...meaning('rs', ['rs', 'rs528', 'rs544', 'fec-rs528', 'fec-rs544']),
  ...meaning('baser', ['baser', 'base-r', 'fc', 'fec-fc']),
  ...meaning('llrs', ['llrs']),
};

/** Speeds in Mb/s and link-mode names, or ethtool's mask as the numbers of its set bits. */
export type Advertise = { modes: (number | string)[] } | { bits: number[] };

export function numberOrText(minimum: number, pattern: string, examples: (string | number)[]): JsonSchema {
  return {
    anyOf: [
      { type: 'integer', minimum },
      { type: 'string', pattern: anyCase(pattern) },
    ],
    examples,
  };
}

/** `100` may mean 100M, as ethtool reads it, or 100G, as people say it. */
export function readSpeed(typed: string): number | BadValue | undefined {
  const bare = /^\d{1,3}\.\d$/.test(typed) ? Number(typed) : parseWholeNumber(typed);
  if (bare === undefined || bare === 0 || bare >= 1000) return parseSpeed(typed);
  const choices = Number.isInteger(bare) ? `${bare}M or ${bare}G` : `${bare}G`;
  return new BadValue(`${quote(typed)} needs a unit; write ${choices}`);
}

/** Mb/s. */
function speed(): Scalar<number | 'auto'> {
  return scalar<number | 'auto'>({
    expected: 'auto, or a speed such as 25G or 25000',
    read: (typed) => (normalWord(typed) === 'auto' ? 'auto' : readSpeed(typed.trim())),
    json: () => numberOrText(1000, `auto|${SPEED_PATTERN}`, ['auto', '10G', '25G', '100G', '400G']),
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

function advertise(): z.ZodMiniType<Advertise> {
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

const spellSpeed = (value: number | string): string | number =>
  typeof value === 'number' && value ? formatSpeed(value) : value;

function spellAdvertise(value: Advertise): unknown {
  if ('modes' in value) return value.modes.map(spellSpeed);
  return `0x${value.bits.reduce((mask, bit) => mask | (1n << BigInt(bit)), 0n).toString(16)}`;
}

/** A stronger entry that says what to negotiate starts the link afresh. */
function startsAfresh(stronger: Settings): boolean {
  return stronger.speed === 'auto' || stronger.advertise !== undefined;
}

function contradictions(settings: Settings, rivals?: Rivals): Contradiction[] {
  const { speed, autoneg, advertise } = settings as LinkValue;
  const found: Contradiction[] = [];
  const add = (keys: [string, string], message: string, rank = -1): unknown => found.push({ keys, message, rank });
  const againstForced = 'contradicts "autoneg: off"; give a speed to force, or drop one';
  if (speed === 'auto' && autoneg === false) add(['speed', 'autoneg'], `"speed: auto" ${againstForced}`);
  if (advertise && autoneg === false) add(['advertise', 'autoneg'], `"advertise" ${againstForced}`);
  if (advertise && speed !== undefined)
    add(['advertise', 'speed'], `"advertise" contradicts "speed: ${spellSpeed(speed)}"; keep one of them`);
  const apart = typeof speed === 'number' && autoneg && rivals?.('speed', 'autoneg');
  if (apart && !apart[0].autoneg && apart[1].speed !== speed)
    add(['speed', 'autoneg'], 'a speed alone is forced, which contradicts "autoneg: on"; put both in one entry', 1);
  return found;
}

export const linkKeys = [
  configKey('speed', 'Forced, unless autoneg is on. "auto" advertises all that the port supports.', speed, {
    print: spellSpeed,
    foreign: ['link-speed', 'port-speed'],
    namesProfile: true,
    // Beside a list of modes, `auto` only says that they are negotiated.
    isRedundant: (settings) => settings.speed === 'auto' && settings.advertise !== undefined,
    isDropped: (stronger, weaker) => startsAfresh(stronger) || (stronger.autoneg === false && weaker.speed === 'auto'),
    contradictions,
  }),
  configKey('lanes', 'How many lanes carry the speed.', () => wholeNumber(1, 16), {
    foreign: ['link-lanes'],
    isDropped: (stronger) => startsAfresh(stronger) || stronger.speed !== undefined,
  }),
  configKey('autoneg', 'Auto-negotiation. When on, speed and lanes limit what is advertised.', () => flag, {
    foreign: ['link-autoneg', 'auto-negotiation', 'auto-negotiate', 'autonegotiation', 'negotiation'],
    isDropped: startsAfresh,
  }),
  configKey('duplex', 'Full, unless said otherwise.', () => choice('full', 'half'), {
    foreign: ['link-duplex', 'duplex-mode'],
    isDropped: startsAfresh,
  }),
  configKey('advertise', "Speeds or link modes to advertise, or ethtool's hex mask.", advertise, {
    print: spellAdvertise,
    foreign: ['adv-speeds', 'advertised-speeds'],
    whole: ['advertise'],
    compared: (value) => ('modes' in value ? value.modes.map(String).sort() : value),
    isDropped: (stronger) => startsAfresh(stronger) || stronger.speed !== undefined || stronger.autoneg === false,
  }),
];

export const fecKey = configKey(
  'fec',
  'Forward error correction.',
  () => word(['auto', 'off', 'rs', 'baser', 'llrs'], FEC_SPELLINGS),
  { verbatim: 'string', foreign: ['link-fec', 'fec-mode', 'encoding'] },
);

export type LinkValue = SettingsOf<(typeof linkKeys)[number]>;
export type Fec = ValueOf<typeof fecKey>;
