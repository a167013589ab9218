/** What the QoS settings share: they are `Flat`, and change key by key. */
import * as z from 'zod/mini';
import { differing, type Flat, onOff } from '../../base/index.js';
import type { Operation } from '../../model/index.js';

/** How a plan names a key, and spells its value. */
export type Wording = (key: string, value: Flat[string]) => [name: string, value: string];

export const flatSchema = (): z.ZodMiniType<Flat> =>
  z.record(z.string(), z.union([z.number(), z.boolean(), z.string()]));

export const plainWording: Wording = (key, value) => [
  key.replaceAll('.', ' '),
  typeof value === 'boolean' ? onOff(value) : String(value),
];

export function describeFlat(values: Flat, wording: Wording): string {
  return Object.entries(values)
    .map(([key, value]) => wording(key, value).join(' '))
    .join(', ');
}

/** `3 off -> on` for one key, and `3 off, delay 0 -> 3 on, delay 4096` for several. */
export function flatChange(
  changed: Flat,
  current: Flat,
  wording: Wording,
): Required<Pick<Operation<Flat, Flat>, 'from' | 'to' | 'fromText' | 'toText'>> {
  const from = Object.fromEntries(
    Object.keys(changed).flatMap((key) => (current[key] === undefined ? [] : [[key, current[key]] as const])),
  );
  const [only, ...others] = Object.entries(changed);
  const toText = only && others.length === 0 ? wording(...only)[1] : describeFlat(changed, wording);
  return { from, to: changed, fromText: describeFlat(from, wording), toText };
}

/** The part of a key before its last dot, for each key, once: the pools, classes or policers that a value touches. */
export function ownersOf(values: Flat): string[] {
  return [...new Set(Object.keys(values).map((key) => key.replace(/\.[^.]*$/, '')))];
}

/** `0 to 10`, or `none`. */
export function numbersText(numbers: string[]): string {
  const sorted = numbers.map(Number).sort((a, b) => a - b);
  const isSpan = sorted.length > 2 && sorted.every((each, index) => each === (sorted[0] ?? 0) + index);
  return isSpan ? `${sorted[0]} to ${sorted.at(-1)}` : sorted.join(', ') || 'none';
}

/** Said with the write, and so only once. */
export function roundingNotes(changed: Flat, wanted: Flat): string[] {
  return Object.keys(differing(changed, wanted)).map(
    (key) => `the driver rounds ${wanted[key]} up to whole cells: ${changed[key]}`,
  );
}
