import { endianness } from 'node:os';

/**
 * 64 bits that tell one content from another. They catch accidents, not forgery. node:crypto would do, but loading it
 * takes a tenth of what a run may cost. Each half multiplies and folds over little-endian words, as FNV-1a does over bytes.
 */
export function checksum(content: string | Uint8Array): string {
  const length = Buffer.byteLength(content);
  const words = new Int32Array((length + 3) >> 2);
  const bytes = Buffer.from(words.buffer);
  if (typeof content === 'string') bytes.write(content);
  else bytes.set(content);
  if (endianness() === 'BE') bytes.swap32();
  const { imul } = Math;
  let first = 0x811c9dc5 | 0;
  let second = length;
  for (let at = 0, end = words.length; at < end; at++) {
    first = imul(first ^ (words[at] ?? 0), 0x9e3779b1 | 0);
    first ^= first >>> 15;
    second = (imul(second, 0x01000193) + first) | 0;
  }
  return [first, second].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}
