/** The log for a person: sentences, and under them one line of progress that is replaced in place. */
import { escapeInvisible } from '../../base/index.js';
import type { Log } from '../../ledger/site.js';
import type { Output } from '../process/io.js';
import { hanging } from '../text/layout.js';
import { count } from '../text/problems.js';
import type { Style } from '../text/style.js';
import { isLogged, type LogLevel } from './log-levels.js';

/** A serial console could not keep up with a line for each write. */
const REDRAW_MS = 100;
const BAR_WIDTH = 20;

export class TerminalLog implements Log {
  #writes: { planned: number; done: number; undone: number } | undefined;
  #isProgressShown = false;
  #pause: NodeJS.Timeout | undefined;
  #heldBack: string | undefined;

  constructor(
    readonly output: Output,
    readonly style: Style,
    readonly level: LogLevel,
  ) {}

  info(fields: object, message: string): void {
    const writes = this.#writes;
    // Only the line of a finished write says what it went to.
    if (!writes || !('to' in fields) || this.level === 'debug') return this.#say('info', this.style.faint, message);
    if ('rollback' in fields && fields.rollback)
      return this.#showSoon(`Rolling back: ${count(++writes.undone, 'write')} made`);
    const total = Math.max(writes.planned, ++writes.done);
    this.#showSoon(`${bar((100 * writes.done) / total)} ${writes.done} of ${count(total, 'change')} written`);
  }

  warn(_: object, message: string): void {
    this.#say('warn', this.style.caution, message);
  }

  error(_: object, message: string): void {
    this.#say('error', this.style.bad, message);
  }

  /** From now on writes are counted rather than listed, since the plan has listed them. */
  countWrites(planned: number): void {
    this.#writes = { planned, done: 0, undone: 0 };
  }

  /** `line` must be safe for a terminal already. */
  showProgress(line: string): void {
    if (!isLogged('info', this.level)) return;
    this.#heldBack = undefined;
    this.#isProgressShown = true;
    this.output.write(this.style.clearLine + line.slice(0, this.style.width - 1));
  }

  /** Call it before anything else is printed. */
  clearProgress(): void {
    clearTimeout(this.#pause);
    this.#pause = this.#heldBack = undefined;
    if (this.#isProgressShown) this.output.write(this.style.clearLine);
    this.#isProgressShown = false;
  }

  #showSoon(line: string): void {
    if (this.#pause) return void (this.#heldBack = line);
    this.showProgress(line);
    this.#pause = setTimeout(() => {
      this.#pause = undefined;
      if (this.#heldBack !== undefined) this.#showSoon(this.#heldBack);
    }, REDRAW_MS).unref();
  }

  #say(level: LogLevel, paint: Style['bad'], message: string): void {
    if (!isLogged(level, this.level)) return;
    this.clearProgress();
    this.output.write(`${hanging(paint(escapeInvisible(message)), this.style.width).join('\n')}\n`);
  }
}

/** `[#####...............]` */
export function bar(percent: number): string {
  return `[${'#'.repeat((percent * BAR_WIDTH) / 100).padEnd(BAR_WIDTH, '.')}]`;
}
