/**
 * Standard output and error, written from a worker thread. An apply often cuts the very connection that shows its
 * output, and neither a closed pipe nor a stalled terminal may then hold it up.
 */
import { fstatSync, write } from 'node:fs';
import { codeOf } from '../model/refusal.js';
import type { Output } from './io.js';

const RETRY_MS = 10;
/** Past this, a reader that has stalled loses what follows, rather than the controller its memory. */
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;

/** One queue for both, so that their lines keep their order on a terminal. */
const queue: { descriptor: number; chunks: Uint8Array[] }[] = [];
let queuedBytes = 0;

function writeNext(): void {
  const [head] = queue;
  if (!head) return;
  const bytes = Buffer.concat(head.chunks.splice(0));
  write(head.descriptor, bytes, (error, written) => {
    const mustWait = codeOf(error) === 'EAGAIN';
    const gone = mustWait ? 0 : error ? bytes.length : written;
    queuedBytes -= gone;
    if (gone < bytes.length) head.chunks.unshift(bytes.subarray(gone));
    if (head.chunks.length === 0) queue.shift();
    if (mustWait) setTimeout(writeNext, RETRY_MS);
    else writeNext();
  });
}

export function processOutput(name: 'stdout' | 'stderr'): Output {
  const descriptor = name === 'stdout' ? 1 : 2;
  // Node's own streams take milliseconds to set up, so they are asked only about what may be a terminal.
  const terminal = fstatSync(descriptor).isCharacterDevice() && process[name].isTTY ? process[name] : undefined;
  return {
    isTTY: terminal !== undefined,
    columns: terminal?.columns || undefined,
    write(data) {
      if (queuedBytes > MAX_QUEUED_BYTES) return;
      const [bytes, last] = [typeof data === 'string' ? Buffer.from(data) : data, queue.at(-1)];
      queuedBytes += bytes.length;
      if (last?.descriptor === descriptor) last.chunks.push(bytes);
      else if (queue.push({ descriptor, chunks: [bytes] }) === 1) writeNext();
    },
  };
}
