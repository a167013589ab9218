/** Logs through pino: JSON lines for a machine, and just the message for a person at a terminal. */
import type { Logger } from 'pino';
import { escapeInvisible } from '../config/wording.js';
import type { Log } from '../engine/host.js';
import type { Output } from './io.js';
import type { Style } from './render/style.js';

export interface LazyLog extends Log {
  /** Resolves once all that was logged has been handed to the output. */
  flushed(): Promise<unknown>;
}

function oncePerMillisecond(format: () => string): () => string {
  let [at, text] = [0, ''];
  return () => {
    const now = Date.now();
    if (now !== at) [at, text] = [now, format()];
    return text;
  };
}

async function loadLogger(output: Output, style: Style): Promise<Logger> {
  const forPerson = (line: string): void => {
    const { level, msg } = JSON.parse(line) as { level: string; msg: string };
    const paint = { error: style.bad, warn: style.caution }[level] ?? style.faint;
    output.write(`${style.clearLine}${paint(escapeInvisible(msg))}\n`);
  };
  const { default: pino } = await import('pino');
  const options = {
    base: undefined,
    timestamp: oncePerMillisecond(pino.stdTimeFunctions.isoTime),
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, { write: output.isTTY ? forPerson : (line) => output.write(line) });
}

/** A run that logs nothing does not load pino. */
export function createLog(output: Output, style: Style): LazyLog {
  let loading: Promise<unknown> | undefined;
  let logger: Logger | undefined;
  let waiting: (() => void)[] | undefined = [];
  const load = async (): Promise<void> => {
    logger = await loadLogger(output, style).catch(() => undefined);
    for (const emit of waiting ?? []) emit();
    waiting = undefined;
  };
  const emit = (level: keyof Log, fields: object, message: string): void => {
    try {
      if (logger) return logger[level](fields, message);
    } catch {
      // Nothing that goes wrong with a log line may end a run between two writes.
    }
    output.write(`${escapeInvisible(message)}\n`);
  };
  const at = (level: keyof Log) => (fields: object, message: string) => {
    if (!waiting) return emit(level, fields, message);
    waiting.push(() => emit(level, fields, message));
    loading ??= load();
  };
  return { info: at('info'), warn: at('warn'), error: at('error'), flushed: async () => loading };
}
