/** What mlxsw starts its QoS with, and what it refuses. No reply tells either. */
import { byIndex, type Flat, flatten, type Nested } from '../../base/index.js';
import { EIGHT } from '../../dcb/ieee.js';
import type { SharedBuffer } from '../../devlink/shared-buffers.js';
import type { Quirks } from '../hardware/drivers.js';
import { shownThreshold } from './thresholds.js';

type Chip = NonNullable<Quirks['qos']>;

/** As a rate limit, in kb/s. A limit of 0 would stop the class. */
export const NO_RATE_LIMIT = 2 ** 31 - 1;
export const ALGORITHMS = ['strict', 'ets'];
export const DYNAMIC_THRESHOLDS = { min: 3, max: 16 };
export const POLICER_LIMITS = { rate: 2_000_000_000, minBurst: 2 ** 4, maxBurst: 2 ** 24 };
export const FIXED_POOL_KEYS = ['4.thtype', '8.thtype', '8.size', '9.thtype', '10.thtype'];
/** Egress classes from this one on carry multicast, and cannot be changed. */
export const FIRST_MULTICAST_CLASS = 8;

const CPU_POOL_BYTES = 256_000;
const MULTICAST_POOL = 8;

export function roundedToCells(bytes: number, { cellSize }: Pick<SharedBuffer, 'cellSize'>): number {
  return Math.ceil(bytes / cellSize) * cellSize;
}

export function defaultPools(chip: Chip, buffer: SharedBuffer): Flat {
  const cpu = roundedToCells(CPU_POOL_BYTES, buffer);
  const main = buffer.size - (buffer.size % buffer.cellSize) - cpu;
  const spare = { size: 0, thtype: chip === 'spectrum-1' ? 'dynamic' : 'static' };
  const [big, small] = [main, cpu].map((size) => ({ size, thtype: 'dynamic' }));
  const multicast = { size: roundedToCells(buffer.size, buffer), thtype: 'static' };
  return flatten(byIndex([big, spare, spare, spare, big, spare, spare, spare, multicast, small, small]));
}

export function defaultThresholds(chip: Chip, buffer: SharedBuffer): Flat {
  const shown = (pool: number, kept: number): number => shownThreshold(kept, buffer.pools[pool]?.thtype, buffer);
  const isFirst = chip === 'spectrum-1';
  const [spare, ofMulticast] = [isFirst ? 1 : 0, Math.ceil(90_000 / buffer.cellSize)];
  const ofPools = [isFirst ? 14 : 7, spare, spare, spare, 7, spare, spare, spare, ofMulticast, 8, 1];
  const bound = (pool: number, kept: number): Nested => ({ pool, th: shown(pool, kept) });
  const multicast = { pool: MULTICAST_POOL, th: roundedToCells(buffer.size, buffer) };
  return flatten({
    pools: byIndex(ofPools.map((kept, pool) => ({ th: shown(pool, kept) }))),
    ingress: byIndex(EIGHT.map((each) => bound(0, each > 0 ? 1 : isFirst ? 8 : 7))),
    egress: byIndex([...EIGHT.map(() => bound(4, isFirst ? 9 : 7)), ...EIGHT.map(() => multicast)]),
  });
}

/** The bytes that a new port has reserved for a class or a pool. `owner` is `pools.0` or `ingress.3`. */
function reservedFor(chip: Chip, owner: string): number {
  if (owner === `pools.${MULTICAST_POOL}`) return 10_000;
  if (chip !== 'spectrum-1') return 0;
  return owner === 'ingress.0' ? 10_000 : owner.startsWith('egress.') ? 1500 : 0;
}

/** Every write of a threshold sets the reserve to 0, and devlink can neither show nor set it. */
export function reserveNotes(chip: Chip | undefined, owners: string[]): string[] {
  return owners.flatMap((owner) => {
    const bytes = chip ? reservedFor(chip, owner) : 0;
    const name = owner.replace('.', ' ');
    return bytes
      ? `the driver gives up its reserve of ${bytes} bytes for ${name}; a reload brings that back, and a rollback does not`
      : [];
  });
}

/** Rate and burst, by id from 1. The policers after these belong to no trap. */
const POLICERS = `10240/4096 128/128 128/128 128/128 16384/8192 128/128 1024/512 20480/8192 128/128 1024/512 256/128
  128/128 128/128 1024/512 1024/512 24576/16384 19456/8192 1024/512 1024/512 10240/4096 128/128`.split(/\s+/);

export function defaultPolicer(id: number): Flat {
  const [rate = 1, burst = POLICER_LIMITS.minBurst] = POLICERS[id - 1]?.split('/').map(Number) ?? [];
  return { rate, burst };
}

/** Only Spectrum-1 has resources whose size can change. */
export function defaultResources(kvd: number): Record<string, number> {
  const [linear, step] = [98_304, 128];
  const double = Math.floor(((kvd - linear) * 0.41) / step) * step;
  return {
    '/kvd/linear': linear,
    '/kvd/linear/singles': 16_384,
    '/kvd/linear/chunks': 49_152,
    '/kvd/linear/large_chunks': 32_768,
    '/kvd/hash_double': double,
    '/kvd/hash_single': kvd - linear - double,
  };
}
