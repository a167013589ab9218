/**
 * 64 bits that tell one content from another. They catch accidents, not forgery. node:crypto would do, but loading it
 * takes a tenth of what a run may cost. Each half multiplies and folds over little-endian words, as FNV-1a does over bytes.
 */
export function checksum(content: string | Uint8Array): string {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  const padded = new Uint8Array((bytes.length + 3) & ~3);
  padded.set(bytes);
  const words = new DataView(padded.buffer);
  let [first, second] = [0x811c9dc5, bytes.length];
  for (let at = 0; at < padded.length; at += 4) {
    first = Math.imul(first ^ words.getInt32(at, true), 0x9e3779b1);
    first ^= first >>> 15;
    second = (Math.imul(second, 0x01000193) + first) | 0;
  }
  return [first, second].map((half) => (half >>> 0).toString(16).padStart(8, '0')).join('');
}
