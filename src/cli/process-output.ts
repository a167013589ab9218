/**
 * Standard output and error, written from a worker thread. An apply often cuts the very connection that shows its
 * output, and neither a closed pipe nor a stalled terminal may then hold it up.
 */
import { fstatSync, write } from 'node:fs';
import { codeOf } from '../model/refusal.js';
import type { Output } from './io.js';

const PAUSE_MS = 10;
const DEV_NULL = 0x103;
/** Past this, a reader that has stalled loses what follows, rather than the controller its memory. */
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;

/** One queue for both, so that their lines keep their order on a terminal. */
const queue: { descriptor: number; chunks: Uint8Array[] }[] = [];
let queuedBytes = 0;
let pause: NodeJS.Timeout | undefined;
let onDrained: (() => void) | undefined;

function resume(): void {
  clearTimeout(pause);
  pause = undefined;
  writeNext();
}

function writeNext(): void {
  const [head] = queue;
  if (!head) return onDrained?.();
  const bytes = Buffer.concat(head.chunks.splice(0));
  write(head.descriptor, bytes, (error, written) => {
    const mustWait = codeOf(error) === 'EAGAIN';
    const gone = mustWait ? 0 : error ? bytes.length : written;
    queuedBytes -= gone;
    if (gone < bytes.length) head.chunks.unshift(bytes.subarray(gone));
    if (head.chunks.length === 0) queue.shift();
    // A pause lets lines gather, since each trip to the thread costs more than the line.
    if (mustWait || !onDrained) pause = setTimeout(resume, PAUSE_MS);
    else writeNext();
  });
}

/** Resolves once all that was written has left, or has nowhere to go. */
export function drained(): Promise<void> {
  return new Promise((resolve) => {
    onDrained = resolve;
    if (pause || queue.length === 0) resume();
  });
}

export function processOutput(name: 'stdout' | 'stderr'): Output {
  const descriptor = name === 'stdout' ? 1 : 2;
  // Node's own streams take milliseconds to set up, so they are asked only about what may be a terminal.
  const file = fstatSync(descriptor);
  const terminal =
    file.isCharacterDevice() && file.rdev !== DEV_NULL && process[name].isTTY ? process[name] : undefined;
  return {
    isTTY: terminal !== undefined,
    columns: terminal?.columns || undefined,
    write(data) {
      if (queuedBytes > MAX_QUEUED_BYTES) return;
      const [bytes, last] = [typeof data === 'string' ? Buffer.from(data) : data, queue.at(-1)];
      queuedBytes += bytes.length;
      if (last?.descriptor === descriptor) last.chunks.push(bytes);
      else if (queue.push({ descriptor, chunks: [bytes] }) === 1 && !pause) writeNext();
    },
  };
}
