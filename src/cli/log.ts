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

/** A run that logs nothing does not load pino. */
export function createLog(output: Output, style: Style): LazyLog {
  let logger: Promise<Logger> | undefined;
  const forPerson = (line: string): void => {
    const { level, msg } = JSON.parse(line) as { level: string; msg: string };
    const paint = { error: style.bad, warn: style.caution }[level] ?? style.faint;
    output.write(`${style.clearLine}${paint(escapeInvisible(msg))}\n`);
  };
  const load = async (): Promise<Logger> => {
    const { default: pino } = await import('pino');
    const options = {
      base: undefined,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level: string) => ({ level }) },
    };
    return pino(options, { write: output.isTTY ? forPerson : (line) => output.write(line) });
  };
  const at = (level: keyof Log) => (fields: object, message: string) =>
    void (logger ??= load())
      .then((pino) => pino[level](fields, '%s', message))
      // Nothing that goes wrong with a log line may end a run between two writes.
      .catch(() => output.write(`${escapeInvisible(message)}\n`));
  return {
    info: at('info'),
    warn: at('warn'),
    error: at('error'),
    flushed: async () => logger?.catch(() => undefined),
  };
}
