/** The settings whose inner keys are the words of the ethtool command. */
import * as z from 'zod/mini';
import type { Sizes, Tunables } from '../../config/desired.js';
import { parseWholeNumber } from '../link/speed.js';
import {
  anyCase,
  anyScalar,
  flag,
  hints,
  mapped,
  NO,
  normalWord,
  scalar,
  type Scalar,
  text,
  wholeNumber,
} from '../../config/parse/kit.js';

const WOL_LETTERS = 'pumbagsf';
const MAX_U32 = 2 ** 32 - 1;

function sizeOrMax(): Scalar<number | 'max'> {
  return scalar<number | 'max'>({
    expected: `a whole number from 0 to ${MAX_U32}, or max`,
    read(typed) {
      if (normalWord(typed) === 'max') return 'max';
      const value = parseWholeNumber(typed.trim());
      return value !== undefined && value <= MAX_U32 ? value : undefined;
    },
    json: () => ({
      anyOf: [
        { type: 'integer', minimum: 0, maximum: MAX_U32 },
        { enum: ['max'] },
        { type: 'string', pattern: anyCase('[0-9][0-9,_]*|max') },
      ],
    }),
  });
}

/** The kernel reports a limit for each of `limited`. */
function sizes(limited: string[], others: Record<string, z.ZodMiniType> = {}): z.ZodMiniType<Sizes> {
  const size = z.optional(sizeOrMax());
  return z.strictObject({
    ...Object.fromEntries(limited.map((name) => [name, size])),
    ...others,
  }) as z.ZodMiniType<Sizes>;
}

function tunables(numbers: string[], flags: string[], foreignKeys?: Record<string, string>): z.ZodMiniType<Tunables> {
  const [optionalNumber, optionalFlag] = [z.optional(wholeNumber(0, MAX_U32)), z.optional(flag)];
  const schema = z.strictObject({
    ...Object.fromEntries(numbers.map((name) => [name, optionalNumber])),
    ...Object.fromEntries(flags.map((name) => [name, optionalFlag])),
  });
  hints.add(schema, { foreignKeys });
  return schema as z.ZodMiniType<Tunables>;
}

export function pause(): z.ZodMiniType<Tunables> {
  return tunables([], ['autoneg', 'rx', 'tx'], { 'auto-negotiation': 'autoneg' });
}

export function rings(): z.ZodMiniType<Sizes> {
  // The kernel rejects 0 for a length.
  const [length, optionalFlag] = [z.optional(wholeNumber(1, MAX_U32)), z.optional(flag)];
  return sizes(['rx', 'rx-mini', 'rx-jumbo', 'tx', 'tx-push-buf-len'], {
    'rx-buf-len': length,
    'cqe-size': length,
    'tx-push': optionalFlag,
    'rx-push': optionalFlag,
  });
}

export function channels(): z.ZodMiniType<Sizes> {
  return sizes(['rx', 'tx', 'other', 'combined']);
}

export function coalesce(): z.ZodMiniType<Tunables> {
  const thresholds = ['rx-usecs', 'rx-frames', 'tx-usecs', 'tx-frames'];
  return tunables(
    [
      ...['', '-irq', '-low', '-high'].flatMap((suffix) => thresholds.map((name) => name + suffix)),
      ...['stats-block-usecs', 'pkt-rate-low', 'pkt-rate-high', 'sample-interval'],
      ...['tx-aggr-max-bytes', 'tx-aggr-max-frames', 'tx-aggr-time-usecs'],
    ],
    ['adaptive-rx', 'adaptive-tx', 'cqe-mode-rx', 'cqe-mode-tx'],
  );
}

export function eee(): z.ZodMiniType<Tunables> {
  return z.union([
    mapped(flag, (enabled) => ({ eee: enabled })),
    tunables(['tx-timer'], ['eee', 'tx-lpi'], { enabled: 'eee', 'tx-lpi-timer': 'tx-timer' }),
  ]);
}

/** Only the device knows its feature names. Those of UDP tunnels alone hold a `_`. */
export function features(): z.ZodMiniType<Record<string, boolean>> {
  const name = scalar({
    expected: 'a feature name',
    read: (typed) => normalWord(typed).replace(/udp-(?=tnl|tunnel)/, 'udp_') || undefined,
    json: anyScalar,
  });
  return z.record(name, flag);
}

export function privateFlags(): z.ZodMiniType<Record<string, boolean>> {
  return z.record(text('the name of a private flag'), flag);
}

export function wol(): Scalar<string> {
  const off = ['d', 'none', ...NO];
  return scalar({
    expected: `off, or ethtool's letters from "${WOL_LETTERS}", such as g for a magic packet`,
    read: (typed) => {
      const letters = normalWord(typed);
      if (off.includes(letters)) return '';
      if (letters === '' || ![...letters].every((letter) => WOL_LETTERS.includes(letter))) return undefined;
      return [...WOL_LETTERS].filter((letter) => letters.includes(letter)).join('');
    },
    json: () => ({
      anyOf: [
        { enum: ['g', 'off', false] },
        { type: 'string', pattern: anyCase(`${off.join('|')}|(?:${[...WOL_LETTERS].join('|')})+`) },
      ],
    }),
  });
}
