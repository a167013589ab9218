/** The keys of lossless fabrics, in the words of iproute2's `dcb` and `devlink`. */
import * as z from 'zod/mini';
import { type Flat, flatten, mapValues, type Nested, under, unflatten } from '../../base/index.js';
import { configKey } from '../../config/keys.js';
import {
  choice,
  flag,
  hints,
  mapped,
  MAX_U32,
  normalWord,
  parseWholeNumber,
  scalar,
  type Scalar,
  setting,
  wholeNumber,
  word,
} from '../../config/parse/kit.js';
import { tunableKeys } from '../tuning/keys.js';
import { formatRate, parseBytes, parseRate } from './rates.js';

const EIGHT = ['0', '1', '2', '3', '4', '5', '6', '7'];
/** The classes of RFC 2474, 2597 and 3246, by the names that `dcb` prints. */
const DSCP_NAMES: Record<string, number> = Object.fromEntries([
  ['default', 0],
  ['ef', 46],
  ...EIGHT.map((number): [string, number] => [`cs${number}`, 8 * Number(number)]),
  ...[1, 2, 3, 4].flatMap((rank) =>
    [1, 2, 3].map((drop): [string, number] => [`af${rank}${drop}`, 8 * rank + 2 * drop]),
  ),
]);

/** A map's key. It is spelled in one way, so that `03` repeats `3`. */
function index(expected: string, maximum: number, names: Record<string, number | string> = {}): Scalar<string> {
  return scalar({
    expected,
    read(typed) {
      if (Object.hasOwn(names, normalWord(typed))) return String(names[normalWord(typed)]);
      const value = parseWholeNumber(typed.trim());
      return value !== undefined && value <= maximum ? String(value) : undefined;
    },
  });
}

/** A value for some of the eight priorities, classes or buffers. `all` stands for those that are not named. */
function byEight<Value extends Flat[string]>(
  noun: string,
  value: Scalar<Value>,
): z.ZodMiniType<Record<string, Value | undefined>> {
  const key = index(`a ${noun} from 0 to 7, or "all"`, 7, { all: 'all' });
  return mapped(z.record(key, value), (map) => Object.fromEntries(EIGHT.map((each) => [each, map[each] ?? map.all])));
}

function flat(schema: z.ZodMiniType): z.ZodMiniType<Flat> {
  const flattened = mapped(schema, (nested) => flatten(nested as Nested));
  hints.add(flattened, { flattened: true });
  return flattened;
}

function bytes(expected = 'a size in bytes, such as 98304 or 96K'): Scalar<number> {
  return scalar({
    expected,
    read(typed) {
      const value = parseBytes(typed.trim());
      return value !== undefined && value <= MAX_U32 ? value : undefined;
    },
  });
}

function dscpTable(): z.ZodMiniType<string> {
  const table = z.record(index('a DSCP value from 0 to 63, or a name such as AF31', 63, DSCP_NAMES), wholeNumber(0, 7));
  hints.add(table, { mayBeEmpty: true });
  const text = mapped(table, (map) =>
    Object.entries(map)
      .map(([dscp, priority]) => `${dscp}:${priority}`)
      .join(' '),
  );
  return z.union([text, word(['none'], { none: '' })]);
}

/** Rates are in kb/s, with 0 for no limit. `app.dscp-prio` is one value: `26:3 48:6`. */
function dcb(): z.ZodMiniType<Flat> {
  const rate = scalar({
    expected: 'a rate with its unit, such as 10G or 500M, or "unlimited"',
    read: (typed) => parseRate(typed.trim()),
  });
  const priorityOrNone = index('a priority from 0 to 7, or "none"', 7, { none: '' });
  const algorithm = choice('strict', 'ets', 'cbs', 'vendor');
  return flat(
    z.strictObject({
      pfc: setting('Priority flow control.', () =>
        z.strictObject({
          'prio-pfc': setting('Whether each priority is lossless.', () => byEight('priority', flag)),
          delay: setting("The link's round-trip allowance, in bits.", () => wholeNumber(0, 65535)),
        }),
      ),
      ets: setting('Enhanced transmission selection.', () =>
        z.strictObject({
          'prio-tc': setting('The traffic class of each priority.', () => byEight('priority', wholeNumber(0, 7))),
          'tc-tsa': setting('How each class is scheduled.', () => byEight('traffic class', algorithm)),
          'tc-bw': setting('The share of each ets class, in percent. They sum to 100.', () =>
            byEight('traffic class', wholeNumber(0, 100)),
          ),
        }),
      ),
      app: setting('Which priority a packet gets.', () =>
        z.strictObject({
          'dscp-prio': setting('The whole table from DSCP values to priorities. What it lacks is removed.', dscpTable),
          'default-prio': setting('The priority of all other packets.', () => priorityOrNone),
        }),
      ),
      maxrate: setting('Rate limits.', () =>
        z.strictObject({ 'tc-maxrate': setting('The limit of each class.', () => byEight('traffic class', rate)) }),
      ),
      buffer: setting("The port's headroom buffers.", () =>
        z.strictObject({
          'prio-buffer': setting('The buffer of each priority.', () => byEight('priority', wholeNumber(0, 7))),
          'buffer-size': setting('The size of each buffer.', () => byEight('buffer', bytes())),
        }),
      ),
    }),
  );
}

const poolIndex = (): Scalar<string> => index("a pool's number", 65535);

function sharedBuffer(): z.ZodMiniType<Flat> {
  const th = setting('The threshold: bytes in a static pool, and a step of the scale in a dynamic one.', () =>
    bytes('a threshold, such as 12 or 96K'),
  );
  const bindings = (): z.ZodMiniType =>
    z.record(
      index('a traffic class', 65535),
      z.strictObject({ pool: setting('The pool that the class draws on.', () => wholeNumber(0, 65535)), th }),
    );
  return flat(
    z.strictObject({
      pools: setting("The port's threshold in each pool.", () => z.record(poolIndex(), z.strictObject({ th }))),
      ingress: setting('The pool and threshold of each ingress traffic class.', bindings),
      egress: setting('The pool and threshold of each egress traffic class.', bindings),
    }),
  );
}

function pools(): z.ZodMiniType<Flat> {
  const pool = z.strictObject({
    size: setting('Its size, which the driver rounds up to whole cells.', bytes),
    thtype: setting('The kind of its thresholds.', () => choice('static', 'dynamic')),
  });
  return flat(z.record(poolIndex(), pool));
}

function trapPolicers(): z.ZodMiniType<Flat> {
  const policer = z.strictObject({
    rate: setting('Packets per second.', () => wholeNumber(1, Number.MAX_SAFE_INTEGER)),
    burst: setting('Packets.', () => wholeNumber(1, Number.MAX_SAFE_INTEGER)),
  });
  return flat(z.record(index("a policer's id", MAX_U32), policer));
}

function resources(): z.ZodMiniType<Record<string, number | 'unlimited'>> {
  const path = scalar({
    expected: "a resource's path, such as /kvd/linear",
    read: (typed) => (/^\/?[^/\s]+(?:\/[^/\s]+)*$/.test(typed) ? typed.replace(/^\/?/, '/') : undefined),
  });
  const size = scalar({
    expected: 'a number of entries, or "unlimited"',
    read(typed) {
      if (normalWord(typed) === 'unlimited') return 'unlimited' as const;
      const value = parseWholeNumber(typed.trim());
      return Number.isSafeInteger(value) ? value : undefined;
    },
  });
  return z.record(path, size);
}

function spellDcb(values: Flat): Nested {
  const spell = (value: Flat[string], path: string): Nested[string] => {
    if (path.startsWith('maxrate.')) return formatRate(Number(value));
    if (!path.startsWith('app.')) return value;
    if (value === '') return 'none';
    if (path === 'app.default-prio') return Number(value);
    const pairs = String(value)
      .split(' ')
      .map((pair) => pair.split(':').map(Number));
    return Object.fromEntries(pairs) as Nested;
  };
  return unflatten(mapValues(values, spell));
}

export const dcbKey = configKey(
  'dcb',
  'Priority flow control, scheduling, DSCP, rate limits and buffers, as in the dcb command.',
  dcb,
  {
    print: spellDcb,
    foreign: { pfc: ['pfc'], ets: ['ets'] },
    whole: ['dcb.app.dscp-prio'],
    contradictions(settings) {
      const { rx, tx } = tunableKeys.pause.in(settings) ?? {};
      if (!(rx || tx) || !Object.values(under((settings.dcb ?? {}) as Flat, 'pfc.prio-pfc')).includes(true)) return [];
      const message =
        '"pause" contradicts "dcb.pfc": a port has pause or PFC, not both; set "pause: { rx: off, tx: off }", or turn PFC off';
      return [{ keys: ['pause', 'dcb'], atFault: 'dcb', message }];
    },
  },
);

export const sharedBufferKey = configKey(
  'shared-buffer',
  "The port's share of the switch's buffer, as in devlink sb.",
  sharedBuffer,
  { print: unflatten, foreign: ['sb'] },
);

export const resourcesKey = configKey(
  'resources',
  'Resource sizes, by path, as in devlink resource. They take effect at a reload.',
  resources,
);

export const poolsKey = configKey('pools', 'The pools of the shared buffer, by number, as in devlink sb pool.', pools, {
  print: unflatten,
});

export const trapPolicersKey = configKey(
  'trap-policers',
  'Limits on the packets sent to the CPU, by id, as in devlink trap policer.',
  trapPolicers,
  { print: unflatten },
);
