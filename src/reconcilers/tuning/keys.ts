/** The keys whose inner keys are the words of the ethtool command. */
import * as z from 'zod/mini';
import { configKey } from '../../config/keys.js';
import {
  anyCase,
  flag,
  hints,
  mapped,
  MAX_U32,
  NO,
  normalWord,
  parseWholeNumber,
  scalar,
  type Scalar,
  text,
  wholeNumber,
} from '../../config/parse/kit.js';
import type { TunableValues } from '../../ethtool/tunables.js';

const WOL_LETTERS = 'pumbagsf';

/** ethtool's own words, each for one feature, by the kernel's name, or for a family of them. */
const FEATURE_WORDS: [string, string, string | RegExp][] = [
  ['rx', 'rx-checksumming', 'rx-checksum'],
  ['tx', 'tx-checksumming', /^tx-checksum-/],
  ['sg', 'scatter-gather', /^tx-scatter-gather/],
  ['tso', 'tcp-segmentation-offload', /^tx-tcp.*-segmentation$/],
  ['ufo', 'udp-fragmentation-offload', 'tx-udp-fragmentation'],
  ['gso', 'generic-segmentation-offload', 'tx-generic-segmentation'],
  ['gro', 'generic-receive-offload', 'rx-gro'],
  ['lro', 'large-receive-offload', 'rx-lro'],
  ['rxvlan', 'rx-vlan-offload', 'rx-vlan-hw-parse'],
  ['txvlan', 'tx-vlan-offload', 'tx-vlan-hw-insert'],
  ['ntuple', 'ntuple-filters', 'rx-ntuple-filter'],
  ['rxhash', 'receive-hashing', 'rx-hashing'],
];
const SYNONYMS = FEATURE_WORDS.map((row) => row.filter((name) => typeof name === 'string'));

/** The features that each word stands for. */
export const SHORT_NAMES = new Map(
  FEATURE_WORDS.flatMap(([short, long, members]) =>
    [short, long].map((word) => [word, typeof members === 'string' ? new RegExp(`^${members}$`) : members] as const),
  ),
);

/** `max` is the most that the port accepts. */
export type Sizes = Record<string, number | boolean | 'max'>;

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

function tunables(
  numbers: string[],
  flags: string[],
  foreignKeys?: Record<string, string>,
): z.ZodMiniType<TunableValues> {
  const [optionalNumber, optionalFlag] = [z.optional(wholeNumber(0, MAX_U32)), z.optional(flag)];
  const schema = z.strictObject({
    ...Object.fromEntries(numbers.map((name) => [name, optionalNumber])),
    ...Object.fromEntries(flags.map((name) => [name, optionalFlag])),
  });
  hints.add(schema, { foreignKeys });
  return schema as z.ZodMiniType<TunableValues>;
}

function rings(): z.ZodMiniType<Sizes> {
  // The kernel rejects 0 for a length.
  const [length, optionalFlag] = [z.optional(wholeNumber(1, MAX_U32)), z.optional(flag)];
  return sizes(['rx', 'rx-mini', 'rx-jumbo', 'tx', 'tx-push-buf-len'], {
    'rx-buf-len': length,
    'cqe-size': length,
    'tx-push': optionalFlag,
    'rx-push': optionalFlag,
  });
}

function coalesce(): z.ZodMiniType<TunableValues> {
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

function eee(): z.ZodMiniType<TunableValues> {
  return z.union([
    mapped(flag, (enabled) => ({ eee: enabled })),
    tunables(['tx-timer'], ['eee', 'tx-lpi'], { enabled: 'eee', 'tx-lpi-timer': 'tx-timer' }),
  ]);
}

/** Only the device knows its feature names. Those of UDP tunnels alone hold a `_`. */
function features(): z.ZodMiniType<Record<string, boolean>> {
  const name = scalar({
    expected: 'a feature name',
    read: (typed) => normalWord(typed).replace(/udp-(?=tnl|tunnel)/, 'udp_') || undefined,
  });
  return z.record(name, flag);
}

/** ethtool's letters, in its order. Empty is off. */
function wol(): Scalar<string> {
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

export const tunableKeys = {
  pause: configKey(
    'pause',
    'Pause frames, as in ethtool --pause.',
    () => tunables([], ['autoneg', 'rx', 'tx'], { 'auto-negotiation': 'autoneg' }),
    { foreign: ['flow-control', 'flowcontrol'] },
  ),
  rings: configKey('rings', 'Ring sizes, as in ethtool --set-ring.', rings),
  channels: configKey('channels', 'Queue counts, as in ethtool --set-channels.', () =>
    sizes(['rx', 'tx', 'other', 'combined']),
  ),
  coalesce: configKey('coalesce', 'Interrupt coalescing, as in ethtool --coalesce.', coalesce),
  eee: configKey('eee', 'Energy-Efficient Ethernet: on, off, or a map as in ethtool --set-eee.', eee, {
    print: (values) => (Object.keys(values).join() === 'eee' ? values.eee : values),
  }),
};

export const featuresKey = configKey('features', "Offloads, by ethtool's short names or the kernel's.", features, {
  foreign: ['feature', 'offload', 'offloads'],
  synonyms: (name) => SYNONYMS.find((names) => names.includes(name)),
});

export const privateFlagsKey = configKey(
  'private-flags',
  "The driver's own flags, as in ethtool --set-priv-flags.",
  () => z.record(text('the name of a private flag'), flag),
  { foreign: ['priv-flags'] },
);

export const wolKey = configKey('wol', "Wake-on-LAN: off, or ethtool's letters.", wol, {
  print: (letters) => letters || 'off',
  verbatim: 'string',
  foreign: ['wakeonlan', 'wake-on-lan'],
});
