/**
 * A threshold means something only with its pool: it is a step in a dynamic pool, and bytes in a static one. mlxsw keeps
 * one number for both, so a change of the pool's type changes what every threshold in it reads.
 */
import { type Flat, mapValues } from '../../base/index.js';
import type { Pool, SharedBuffer } from '../../devlink/shared-buffers.js';
import type { SettingKey } from '../../model/index.js';

export const THRESHOLDS: SettingKey<Flat, Flat> = 'shared-buffer';

type PoolType = Pool['thtype'];
const FIRST_STEP = 2;

/** `owner` is `pools.0` or `ingress.3`. */
export function poolOf(values: Flat, owner: string): number {
  return Number(owner.startsWith('pools.') ? owner.slice('pools.'.length) : values[`${owner}.pool`]);
}

/** How mlxsw shows the number that it keeps. */
export function shownThreshold(kept: number, type: PoolType | undefined, { cellSize }: SharedBuffer): number {
  return type === 'static' ? kept * cellSize : kept + FIRST_STEP;
}

export function underType(threshold: number, from: PoolType, to: PoolType, buffer: SharedBuffer): number {
  const kept = from === 'static' ? Math.ceil(threshold / buffer.cellSize) : threshold - FIRST_STEP;
  return from === to ? threshold : shownThreshold(kept, to, buffer);
}

function mapThresholds(values: Flat, convert: (threshold: number, pool: number) => Flat[string]): Flat {
  return mapValues(values, (value, key) =>
    key.endsWith('.th') ? convert(Number(value), poolOf(values, key.slice(0, -'.th'.length))) : value,
  );
}

/** A port's reading, once the pools have gone from `before` to `after`. */
export function underNewTypes(reading: Flat, before: SharedBuffer, after: SharedBuffer): Flat {
  return mapThresholds(reading, (threshold, pool) => {
    const [from, to] = [before.pools[pool]?.thtype, after.pools[pool]?.thtype];
    return from && to ? underType(threshold, from, to, after) : threshold;
  });
}

/** What is kept to be put back says what it meant, as in `16 in dynamic pool 0`. */
export function withMeanings(reading: Flat, buffer: SharedBuffer | undefined): Flat {
  return mapThresholds(reading, (threshold, pool) => {
    const type = buffer?.pools[pool]?.thtype;
    return type ? `${threshold} in ${type} pool ${pool}` : threshold;
  });
}

export function withoutMeanings(values: Flat): Flat {
  return mapValues(values, (value) => meaningOf(value)?.threshold ?? value);
}

/** Undefined for a value from a config. */
export function meaningOf(value: unknown): { threshold: number; type: PoolType; pool: number } | undefined {
  const [, threshold, type, pool] = /^(\d+) in (static|dynamic) pool (\d+)$/.exec(String(value)) ?? [];
  return type ? { threshold: Number(threshold), type: type as PoolType, pool: Number(pool) } : undefined;
}
