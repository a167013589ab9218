import type { Io, Output } from '../process/io.js';

type Paint = (text: string) => string;

export interface Style extends Record<'good' | 'bad' | 'caution' | 'strong' | 'faint', Paint> {
  /** Wipes a progress bar off the current line. Empty where there are none. */
  clearLine: string;
  /** Where text is wrapped. Infinite for a pipe or a file, so that each message stays one line for grep. */
  width: number;
}

/** Colour only on a terminal, and not under `NO_COLOR`. */
export function styleFor(output: Output, env: Io['env']): Style {
  const fancy = output.isTTY && !env.NO_COLOR && env.TERM !== 'dumb';
  const paint = (code: number) => (text: string) => (fancy && text !== '' ? `\x1b[${code}m${text}\x1b[0m` : text);
  const clearLine = fancy ? '\r\x1b[K' : output.isTTY ? `\r${' '.repeat((output.columns ?? 80) - 1)}\r` : '';
  // A serial console often gives its width as 0.
  const width = output.isTTY ? output.columns || 80 : Infinity;
  return { good: paint(32), bad: paint(31), caution: paint(33), strong: paint(1), faint: paint(2), clearLine, width };
}
