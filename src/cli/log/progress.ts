/** A flash's progress: a bar on a terminal, and elsewhere a log line for each tenth. A step with no measure is logged on both. */
import { escapeInvisible } from '../../base/index.js';
import type { Operation, Progress } from '../../model/index.js';
import type { Session } from '../kit/session.js';
import { bar } from './terminal-log.js';

/** A flash does not say when it ends, so one that has been quiet for this long leaves the bar. */
const QUIET_MS = 5000;

interface Report {
  name: string;
  message: string;
  percent?: number;
  atMs: number;
}

export function progressReporter({ log, terminal }: Session): (operation: Operation, progress: Progress) => void {
  const reports = new Map<string, Report>();
  const stepPercent = terminal ? 1 : 10;
  const markOf = ({ message, percent = -1 }: Report): string => `${message} ${Math.floor(percent / stepPercent)}`;
  return ({ name, setting, subject }, { message, done = 0, total = 0 }) => {
    const percent = total > 0 ? Math.min(100, Math.floor((100 * done) / total)) : undefined;
    const [last, report] = [reports.get(subject), { name, message, percent, atMs: performance.now() }];
    reports.set(subject, report);
    if (last && markOf(last) === markOf(report)) return;
    // These are to be kept on a terminal too: the last one may say how to activate the image.
    if (percent === undefined) return log.info({ setting, subject }, `${name}: ${message}`);
    if (!terminal) return log.info({ setting, subject, done, total }, `${name}: ${message} ${percent}%`);
    const running = [...reports.values()].filter(
      (each) => each.percent !== undefined && report.atMs - each.atMs < QUIET_MS,
    );
    terminal.showProgress(barLine(running));
  };
}

/** Flashes that run side by side share the line, and the bar shows their mean. */
function barLine(reports: Report[]): string {
  const mean = reports.reduce((sum, { percent = 0 }) => sum + percent, 0) / reports.length;
  const words = reports.map(({ name, message, percent }) =>
    reports.length === 1 ? `${name}: ${message} ${percent}%` : `${name} ${percent}%`,
  );
  return `${bar(mean)} ${escapeInvisible(words.join(', '))}`;
}
