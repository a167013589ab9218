/** The log for a machine: JSON lines, through pino. */
import type { Logger } from 'pino';
import { escapeInvisible } from '../../base/index.js';
import type { Log } from '../../ledger/site.js';
import type { Output } from '../process/io.js';
import { isLogged, type LogLevel } from './log-levels.js';

export interface JsonLog extends Log {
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

const PRIORITIES: Partial<Record<string, string>> = { error: '<3>', warn: '<4>', info: '<6>' };

/** What a line of this level begins with. The journal takes it off again. */
export const priorityFor = ({ isJournal }: Output, level: string): string => (isJournal && PRIORITIES[level]) || '';

async function loadLogger(output: Output): Promise<Logger> {
  const { default: pino } = await import('pino');
  const options = {
    base: undefined,
    timestamp: oncePerMillisecond(pino.stdTimeFunctions.isoTime),
    formatters: { level: (level: string) => ({ level }) },
  };
  return pino(options, {
    write: (line) => output.write(priorityFor(output, /^\{"level":"(\w+)/.exec(line)?.[1] ?? '') + line),
  });
}

/** A run that logs nothing does not load pino. */
export function createJsonLog(output: Output, threshold: LogLevel): JsonLog {
  let loading: Promise<unknown> | undefined;
  let logger: Logger | undefined;
  let waiting: (() => void)[] | undefined = [];
  const load = async (): Promise<void> => {
    logger = await loadLogger(output).catch(() => undefined);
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
    if (!isLogged(level, threshold)) return;
    if (!waiting) return emit(level, fields, message);
    waiting.push(() => emit(level, fields, message));
    loading ??= load();
  };
  return { info: at('info'), warn: at('warn'), error: at('error'), flushed: async () => loading };
}
