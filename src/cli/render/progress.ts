/** A flash's progress: a bar on a terminal, and elsewhere a log line for each step and each tenth. */
import { escapeInvisible } from '../../config/wording.js';
import type { Operation, Progress } from '../../model/operation.js';
import type { Session } from '../session.js';

const BAR_WIDTH = 20;

export function progressReporter({ io, log, errorStyle }: Session): (operation: Operation, progress: Progress) => void {
  const shown = new Map<string, string>();
  return ({ name, setting, subject }, { message, done = 0, total = 0 }) => {
    const percent = total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : undefined;
    const mark = `${message} ${percent === undefined || io.stderr.isTTY ? percent : Math.floor(percent / 10)}`;
    if (shown.get(subject) === mark) return;
    shown.set(subject, mark);
    const words = `${name}: ${message}${percent === undefined ? '' : ` ${percent}%`}`;
    if (!io.stderr.isTTY) return log.info({ setting, subject, done, total }, words);
    const bar = percent === undefined ? '' : `[${'#'.repeat((percent * BAR_WIDTH) / 100).padEnd(BAR_WIDTH, '.')}] `;
    io.stderr.write(errorStyle.clearLine + `${bar}${escapeInvisible(words)}`.slice(0, (io.stderr.columns ?? 80) - 1));
  };
}
