/** ethtool's bitsets. The compact form numbers its bits; the verbose form names them. */
import { attribute, nest, repeated, type Attributes, type Values } from '../netlink/codec.js';
import { flag, packedArray, string, u32 } from '../netlink/value-types.js';

const words = packedArray(u32);
const table = {
  nomask: attribute(1, flag),
  size: attribute(2, u32),
  bits: attribute(3, nest({ bit: repeated(1, nest({ name: attribute(2, string), value: attribute(3, flag) })) })),
  value: attribute(4, words),
  mask: attribute(5, words),
};

export const bitset = nest(table);
export type Bitset = Attributes<typeof table>;

/** The numbers of the bits that are set in one half of a compact bitset. */
export function setBits(set: Bitset | undefined, half: 'value' | 'mask'): number[] {
  const bits: number[] = [];
  const packed = set?.get(half) ?? [];
  for (let index = 0; index < packed.length; index++) {
    for (let rest = packed[index] ?? 0; rest !== 0; rest &= rest - 1)
      bits.push(index * 32 + 31 - Math.clz32(rest & -rest));
  }
  return bits;
}

/** `setBits` by name. Bits without a name are left out. */
export function setNames<Name>(set: Bitset | undefined, half: 'value' | 'mask', names: Record<number, Name>): Name[] {
  return setBits(set, half)
    .map((bit) => names[bit])
    .filter((name): name is Name => Boolean(name));
}

/** Every bit in the mask of a verbose bitset. */
export function namedBits(set: Bitset): Record<string, boolean> {
  const bits = set.get('bits')?.all('bit') ?? [];
  return Object.fromEntries(bits.map((bit) => [bit.require('name'), bit.get('value') ?? false]));
}

/** The number of a bit. `what` says what the names are, for the error. */
export function bitNumber(names: readonly string[], name: string, what: string): number {
  const bit = name === '' ? -1 : names.indexOf(name);
  if (bit < 0) throw new RangeError(`there is no ${what} named ${name}`);
  return bit;
}

function toWords(bits: number[], size: number): number[] {
  const packed = new Array<number>(Math.ceil(size / 32)).fill(0);
  for (const bit of bits) packed[bit >>> 5] = ((packed[bit >>> 5] ?? 0) | (1 << (bit % 32))) >>> 0;
  return packed;
}

/** Sets these bits and clears all others. */
export function exactly(bits: number[]): Values<typeof table> {
  const size = Math.max(0, ...bits) + 1;
  return { nomask: true, size, value: toWords(bits, size) };
}

/** Changes the bits that `changes` names, and no others. */
export function masked(names: string[], changes: Record<string, boolean>, what: string): Values<typeof table> {
  const mask = Object.keys(changes).map((name) => bitNumber(names, name, what));
  const value = mask.filter((bit) => changes[names[bit] ?? '']);
  return { size: names.length, value: toWords(value, names.length), mask: toWords(mask, names.length) };
}

/** `masked` in the verbose form, where the kernel looks the names up. */
export function maskedByName(changes: Record<string, boolean>): Values<typeof table> {
  return { bits: { bit: Object.entries(changes).map(([name, value]) => ({ name, value })) } };
}
