/** The settings whose inner keys are the words of the ethtool command. */
import * as z from 'zod/mini';
import type { Tunables } from '../desired.js';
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
} from './kit.js';

const WOL_LETTERS = 'pumbagsf';
const MAX_U32 = 2 ** 32 - 1;
/** The kernel rejects 0 for these. */
const AT_LEAST_ONE = ['rx-buf-len', 'cqe-size'];

function tunables(numbers: string[], flags: string[], foreignKeys?: Record<string, string>): z.ZodMiniType<Tunables> {
  const [optionalNumber, optionalFlag] = [z.optional(wholeNumber(0, MAX_U32)), z.optional(flag)];
  const numberFor = (name: string): typeof optionalNumber =>
    AT_LEAST_ONE.includes(name) ? z.optional(wholeNumber(1, MAX_U32)) : optionalNumber;
  const schema = z.strictObject({
    ...Object.fromEntries(numbers.map((name) => [name, numberFor(name)])),
    ...Object.fromEntries(flags.map((name) => [name, optionalFlag])),
  });
  hints.add(schema, { foreignKeys });
  return schema as z.ZodMiniType<Tunables>;
}

export function pause(): z.ZodMiniType<Tunables> {
  return tunables([], ['autoneg', 'rx', 'tx'], { 'auto-negotiation': 'autoneg' });
}

export function rings(): z.ZodMiniType<Tunables> {
  return tunables(
    ['rx', 'rx-mini', 'rx-jumbo', 'tx', 'rx-buf-len', 'cqe-size', 'tx-push-buf-len'],
    ['tx-push', 'rx-push'],
  );
}

export function channels(): z.ZodMiniType<Tunables> {
  return tunables(['rx', 'tx', 'other', 'combined'], []);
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
