/** A file that only takes up room, so that a run can store its end on a disk that has filled meanwhile. */
import { closeSync, existsSync, ftruncateSync, openSync, statSync, unlinkSync, writeFileSync } from 'node:fs';
import { FORMAT_VERSION } from '../../base/index.js';

const BLOCK_BYTES = 128 * 1024;

/** Zeros would take no room on a file system that compresses. */
function noise(bytes: number): Buffer {
  const words = new Int32Array(Math.ceil(bytes / 4));
  for (let at = 0, word = 1; at < words.length; at++) words[at] = word = (Math.imul(word, 1664525) + 1013904223) | 0;
  return Buffer.from(words.buffer);
}

const sizeOf = (path: string): number => (existsSync(path) ? statSync(path).size : 0);

export function growReserve(path: string, bytes: number): void {
  const held = sizeOf(path);
  if (held >= bytes) return;
  const [descriptor, block] = [openSync(path, 'a', 0o600), noise(Math.min(bytes - held, BLOCK_BYTES))];
  block.write(`{"format_version":${FORMAT_VERSION}}\n`);
  try {
    for (let rest = bytes - held; rest > 0; rest -= block.length) writeFileSync(descriptor, block.subarray(0, rest));
  } catch (error) {
    ftruncateSync(descriptor, held);
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

export function releaseReserve(path: string): number {
  const held = sizeOf(path);
  if (held > 0) unlinkSync(path);
  return held;
}
