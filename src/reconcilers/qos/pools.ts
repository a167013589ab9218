/** The pools of a device's shared buffer. */
import * as z from 'zod/mini';
import { type Flat, flatten, mapValues, under } from '../../base/index.js';
import { getSharedBuffer, setPool, type SharedBuffer } from '../../devlink/shared-buffers.js';
import { readingOf, setReading, type SettingKey } from '../../model/index.js';
import { quirksOf } from '../hardware/drivers.js';
import { cagesOf, portsOf } from '../hardware/topology.js';
import { numbersText, ownersOf, roundingNotes } from './flat-change.js';
import { flatSetting } from './flat-setting.js';
import { poolsKey } from './keys.js';
import { defaultPools, FIXED_POOL_KEYS, roundedToCells } from './spectrum.js';
import { THRESHOLDS, underNewTypes } from './thresholds.js';

export const POOLS: SettingKey<SharedBuffer, Flat> = 'pools';

const valuesOf = ({ pools }: SharedBuffer): Flat => flatten(mapValues(pools, ({ size, thtype }) => ({ size, thtype })));

function withValues(buffer: SharedBuffer, values: Flat): SharedBuffer {
  return { ...buffer, pools: mapValues(buffer.pools, (pool, index) => ({ ...pool, ...under(values, index) })) };
}

export const noSuchPool = (index: string, indexes: string[], kind = 'pool'): [fault: string, advice: string] => [
  `there is no ${kind} ${index}`,
  `the device has ${numbersText(indexes)}`,
];

export const pools = flatSetting<SharedBuffer>({
  key: POOLS,
  stage: 'pools',
  givenBy: poolsKey,
  read: getSharedBuffer,
  valuesOf,
  withValues,

  schema() {
    const pool = z.object({
      direction: z.enum(['ingress', 'egress']),
      size: z.int(),
      thtype: z.enum(['static', 'dynamic']),
    });
    return z.object({ size: z.int(), cellSize: z.int().check(z.gte(1)), pools: z.record(z.string(), pool) });
  },

  defaults({ device, reading }) {
    const chip = quirksOf(device.driver).qos;
    return chip && defaultPools(chip, reading);
  },

  check(wanted, { device, reading, refuse }) {
    const current = valuesOf(reading);
    return mapValues(wanted, (asked, key) => {
      const value = typeof asked === 'number' ? roundedToCells(asked, reading) : asked;
      if (!(key in current))
        refuse('NO_SUCH_POOL', noSuchPool(parseInt(key).toString(), Object.keys(reading.pools)).join('; '), key);
      else if (value === current[key]) return value;
      else if (quirksOf(device.driver).qos && FIXED_POOL_KEYS.includes(key))
        refuse('UNSUPPORTED', `pools.${key} is fixed at ${current[key]} by the driver; remove the key`, key);
      else if (Number(value) > roundedToCells(reading.size, reading))
        refuse('OUT_OF_RANGE', `pools.${key} ${asked} is too large; the buffer holds up to ${reading.size} bytes`, key);
      return value;
    });
  },

  extras: (changed, wanted) => ({ notes: roundingNotes(changed, wanted) }),

  write(netlink, changed, { device, reading }) {
    const next = Object.entries(withValues(reading, changed).pools).filter(([index]) =>
      ownersOf(changed).includes(index),
    );
    // The driver checks a size before it rounds it up.
    return next.flatMap(([index, pool]) =>
      setPool(netlink, device.id, Number(index), { ...pool, size: Math.min(pool.size, reading.size) }),
    );
  },

  follow({ state, device, reading }, after) {
    if (!quirksOf(device.driver).qos) return;
    for (const port of cagesOf(state, device.id).flatMap((cage) => portsOf(state, cage))) {
      const thresholds = readingOf(port, THRESHOLDS);
      if (thresholds) setReading(state, port, THRESHOLDS, underNewTypes(thresholds, reading, after));
    }
  },
});
