/** Transceiver memory for tests: images built here, and real dumps where a folder of them is at hand. */
import { existsSync, readFileSync } from 'node:fs';
import type { ReadEeprom } from '../../src/transceiver/eeprom.js';

/**
 * Reads a linear image, as the lab loads them: the lower page and then the upper pages, or A0h and then A2h.
 * `banks` holds the images of banks 1 and up.
 */
export function imageReader(image: Uint8Array, ...banks: Uint8Array[]): ReadEeprom {
  return ({ address, page, bank, offset, length }) => {
    if (length < 1 || (offset % 128) + length > 128 || offset >= 256) throw new Error('the read crosses a page');
    const start = (address === 0x51 ? 256 : page * 128) + offset;
    const memory = [image, ...banks][bank];
    if (!memory || start >= memory.length) throw new Error('no such page');
    return memory.subarray(start, start + length);
  };
}

/** Text is padded to 16 bytes; numbers are bytes. */
type Fields = Record<number, string | number | number[]>;

export function words(...values: number[]): number[] {
  return values.flatMap((value) => [(value >> 8) & 0xff, value & 0xff]);
}

export function floats(...values: number[]): number[] {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeFloatBE(value, 4 * index));
  return [...bytes];
}

/** Builds an image from fields by page and offset, then sets each checksum, given as [page, first byte, own byte]. */
function buildImage(pages: Record<number, Fields>, checksums: [number, number, number][]): Buffer {
  const image = Buffer.alloc(256 + 128 * Math.max(...Object.keys(pages).map(Number)));
  for (const [page, fields] of Object.entries(pages)) {
    for (const [offset, value] of Object.entries(fields)) {
      const bytes = typeof value === 'string' ? Buffer.from(value.padEnd(16), 'latin1') : [value].flat();
      image.set(bytes, Number(page) * 128 + Number(offset));
    }
  }
  for (const [page, first, own] of checksums) {
    const summed = image.subarray(page * 128 + first, page * 128 + own);
    image[page * 128 + own] = summed.reduce((sum, byte) => sum + byte, 0);
  }
  return image;
}

export function sfpImage(a0: Fields = {}, a2: Fields = {}): Buffer {
  const base = { 0: 0x03, 2: 0x07, 20: 'ACME', 40: 'SFP-1', 68: 'S1', 84: [...Buffer.from('240229  ')], ...a0 };
  // In a linear image A2h starts at 256, which is where offset 0 of a page 2 would be.
  return buildImage({ 0: base, 2: a2 }, [
    [0, 0, 63],
    [0, 64, 95],
    [2, 0, 95],
  ]);
}

export function qsfpImage({ 0: base, ...pages }: Record<number, Fields> = {}): Buffer {
  const identity = { 0: 0x11, 128: 0x11, 148: 'ACME', 168: 'QSFP-1', 196: 'S2' };
  return buildImage({ 0: { ...identity, ...base }, ...pages }, [
    [0, 128, 191],
    [0, 192, 223],
  ]);
}

export function cmisImage({ 0: base, ...pages }: Record<number, Fields> = {}): Buffer {
  const identity = { 0: 0x18, 1: 0x52, 128: 0x18, 129: 'ACME', 148: 'DD-1', 166: 'S3' };
  return buildImage({ 0: { ...identity, ...base }, ...pages }, [
    [0, 128, 222],
    [1, 130, 255],
    [2, 128, 255],
  ]);
}

export interface Dump {
  file: string;
  standard: string;
  identifier: number;
  checksums: Record<string, { holds: boolean }>;
  expected: Record<string, unknown>;
  image: Buffer;
}

/** Dumps of real modules belong to others, so they are not in the project. Empty where there are none. */
export function loadDumps(): Dump[] {
  const folder = process.env.PORTSTATE_EEPROM_DUMPS ?? new URL('../../../shared/eeprom', import.meta.url).pathname;
  if (!existsSync(`${folder}/index.json`)) return [];
  const index = JSON.parse(readFileSync(`${folder}/index.json`, 'utf8')) as Omit<Dump, 'image'>[];
  return index.map((entry) => ({ ...entry, image: readFileSync(`${folder}/${entry.file}`) }));
}
