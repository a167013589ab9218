/** What every command has at hand: its options, its machine, and the ways to answer. */
import { escapeInvisible, type Problem } from '../../base/index.js';
import type { Desired } from '../../config/desired.js';
import { type Author, userOf } from '../../ledger/author.js';
import type { Log, Site } from '../../ledger/site.js';
import { loadConfig } from '../../reconcilers/config.js';
import { openSite } from '../../runs/open-site.js';
import type { Outcome } from '../../runs/results.js';
import { createJsonLog, type JsonLog, priorityFor } from '../log/json-log.js';
import type { LogLevel } from '../log/log-levels.js';
import { TerminalLog } from '../log/terminal-log.js';
import type { Io } from '../process/io.js';
import { problemsJson } from '../report/json.js';
import { hanging } from '../text/layout.js';
import { problemLines } from '../text/problems.js';
import { type Style, styleFor } from '../text/style.js';
import { EXIT } from './exit-codes.js';

export interface GlobalOptions {
  json?: boolean;
  stateDir?: string;
  simulate?: string;
  host?: string;
  logLevel?: LogLevel;
}

const JSON_FORMAT_VERSION = 1;

export class Session {
  readonly style: Style;
  readonly errorStyle: Style;
  readonly log: Log;
  /** The log, where standard error is a terminal. */
  readonly terminal: TerminalLog | undefined;
  /** The result has said that the state folder cannot be written. */
  hasReportedUnwritable = false;
  readonly #jsonLog: JsonLog;
  #site: Site | undefined;

  constructor(
    readonly io: Io,
    readonly options: GlobalOptions,
  ) {
    this.style = styleFor(io.stdout, io.env);
    this.errorStyle = styleFor(io.stderr, io.env);
    const { logLevel = 'info' } = options;
    this.terminal = io.stderr.isTTY ? new TerminalLog(io.stderr, this.errorStyle, logLevel) : undefined;
    this.#jsonLog = createJsonLog(io.stderr, logLevel);
    this.log = this.terminal ?? this.#jsonLog;
  }

  get json(): boolean {
    return this.options.json ?? false;
  }

  /** Opened on first use, and closed when the command ends. */
  async site(): Promise<Site> {
    if (this.#site) return this.#site;
    const { simulate, stateDir, host } = this.options;
    this.#site = await openSite({ simulate, stateDir, host, env: this.io.env, log: this.log });
    if (simulate !== undefined && !this.json) {
      const notice = `Simulating ${escapeInvisible(simulate)}: no real port is read or changed.`;
      this.printError(hanging(this.errorStyle.faint(notice), this.errorStyle.width));
    }
    return this.#site;
  }

  author(command: string, comment?: string): Author {
    return { command, user: userOf(this.io.env), comment };
  }

  load(files: string[]): Promise<Desired> {
    return loadConfig(files, { stdin: this.io.stdin });
  }

  /** Lines must be safe for a terminal already. */
  print(lines: readonly string[]): void {
    if (lines.length > 0) this.io.stdout.write(`${lines.join('\n')}\n`);
  }

  printError(lines: readonly string[]): void {
    if (lines.length > 0) this.io.stderr.write(`${lines.join('\n')}\n`);
  }

  printProblems(problems: readonly Problem[]): void {
    const lines = problemLines(problems, this.errorStyle.bad('error'), this.errorStyle.width);
    this.printError(lines.map((line) => priorityFor(this.io.stderr, 'error') + line));
  }

  printNotes(notes: readonly Problem[]): void {
    this.printError(problemLines(notes, 'note', this.errorStyle.width));
  }

  /** Call it between the work and its result, so that the result comes last and on a line of its own. */
  async finishLog(): Promise<void> {
    this.terminal?.clearProgress();
    await this.#jsonLog.flushed();
  }

  /** A bigint is written as the exact number. */
  printJson(outcome: Outcome, fields: object): void {
    const document = { format_version: JSON_FORMAT_VERSION, outcome, simulated: this.options.simulate, ...fields };
    this.io.stdout.write(`${stringify(document)}\n`);
  }

  /** Returns the exit code. */
  refuse(problems: readonly Problem[]): number {
    if (this.json) this.printJson('refused', { problems: problemsJson(problems) });
    else this.printProblems(problems);
    return EXIT.refused;
  }

  async close(): Promise<void> {
    const site = this.#site;
    this.#site = undefined;
    try {
      site?.machine.close();
    } catch (error) {
      // A simulator stores its switch in the state folder as it closes.
      if (!this.hasReportedUnwritable || this.options.simulate === undefined) throw error;
    } finally {
      await this.finishLog();
    }
  }
}

function stringify(document: object): string {
  // JSON.stringify writes a lone surrogate as an escape, and no text from a kernel or a file holds one before digits.
  const marked = (_: string, value: unknown): unknown => (typeof value === 'bigint' ? `\udfff${value}` : value);
  const text = JSON.stringify(document, marked, 2);
  // It leaves DEL and the C1 controls as they are, which a terminal would obey.
  return text.replace(/"\\udfff(-?\d+)"/g, '$1').replace(/[\x7f-\x9f]/g, escapeInvisible);
}
