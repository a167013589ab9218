/**
 * Standard output and error, written from a worker thread while a command is at work. An apply often cuts the very
 * connection that shows its output, and neither a closed pipe nor a stalled terminal may then hold it up.
 */
import { fstatSync, write, writeSync } from 'node:fs';
import { codeOf } from '../../base/index.js';
import type { Output } from './io.js';

interface Batch {
  descriptor: number;
  /** Text that follows text is joined to it. */
  chunks: (string | Uint8Array)[];
}

const PAUSE_MS = 10;
const DEV_NULL = 0x103;
/** Past this, a reader that has stalled loses what follows, rather than the controller its memory. */
const MAX_QUEUED_BYTES = 64 * 1024 * 1024;

/** One queue for both, so that their lines keep their order on a terminal. */
const queue: Batch[] = [];
const onClosed = new Map<number, () => void>();
let queuedBytes = 0;
let isWriting = false;
let cancelWait: (() => void) | undefined;
let onDrained: (() => void) | undefined;

function writeSoon(): void {
  const turn = setImmediate(writeNext);
  cancelWait = () => clearImmediate(turn);
}

function writeAfterPause(): void {
  const timer = setTimeout(writeNext, PAUSE_MS);
  cancelWait = () => clearTimeout(timer);
}

function writeNext(): void {
  cancelWait = undefined;
  const [head] = queue;
  if (!head) return onDrained?.();
  const bytes = Buffer.concat(
    head.chunks.splice(0).map((chunk) => (typeof chunk === 'string' ? Buffer.from(chunk) : chunk)),
  );
  const settle = (error: unknown, written: number): void => {
    isWriting = false;
    const mustWait = codeOf(error) === 'EAGAIN';
    const gone = mustWait ? 0 : error ? bytes.length : written;
    queuedBytes -= gone;
    if (gone < bytes.length) head.chunks.unshift(bytes.subarray(gone));
    if (head.chunks.length === 0) queue.shift();
    // A pause lets lines gather, since each trip to the thread costs more than the line.
    if (mustWait || !onDrained) writeAfterPause();
    else writeNext();
    if (codeOf(error) === 'EPIPE') onClosed.get(head.descriptor)?.();
  };
  isWriting = true;
  if (!onDrained) return write(head.descriptor, bytes, settle);
  // The work is over, so waiting for the reader holds nothing up.
  Promise.resolve()
    .then(() => writeSync(head.descriptor, bytes))
    .then(
      (written) => settle(undefined, written),
      (error: unknown) => settle(error, 0),
    );
}

/** For the end of a command. Resolves once all that was written has left, or has nowhere to go. */
export function drained(): Promise<void> {
  return new Promise((resolve) => {
    onDrained = resolve;
    cancelWait?.();
    if (!isWriting) writeNext();
  });
}

function enqueue(descriptor: number, data: string | Uint8Array): void {
  if (queuedBytes > MAX_QUEUED_BYTES) return;
  queuedBytes += Buffer.byteLength(data);
  if (queue.at(-1)?.descriptor !== descriptor) queue.push({ descriptor, chunks: [] });
  const { chunks } = queue.at(-1) as Batch;
  const last = chunks.at(-1);
  if (typeof last === 'string' && typeof data === 'string') chunks[chunks.length - 1] = last + data;
  else chunks.push(data);
  // Most commands end before the next turn, and so never start the thread.
  if (!isWriting && !cancelWait) writeSoon();
}

export function processOutput(name: 'stdout' | 'stderr'): Output {
  const descriptor = name === 'stdout' ? 1 : 2;
  // Node's own streams take milliseconds to set up, so they are asked only about what may be a terminal.
  const file = fstatSync(descriptor);
  const terminal =
    file.isCharacterDevice() && file.rdev !== DEV_NULL && process[name].isTTY ? process[name] : undefined;
  return {
    isTTY: terminal !== undefined,
    isJournal: process.env.JOURNAL_STREAM === `${file.dev}:${file.ino}`,
    columns: terminal?.columns || undefined,
    write: (data) => enqueue(descriptor, data),
    whenClosed: (listener) => void onClosed.set(descriptor, listener),
  };
}
