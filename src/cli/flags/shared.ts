/** The arguments and flags that several commands have. */
import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from './values.js';

export const FILES = 'config files or folders, or - for standard input (default: /etc/portstate)';
const COMMENT_CHARACTERS = 1000;

export function withCommentFlag(command: Command): Command {
  return command.option('--comment <text>', 'why, for `portstate history`', (text) => {
    if (text.length <= COMMENT_CHARACTERS) return text;
    throw new InvalidArgumentError(`Expected at most ${COMMENT_CHARACTERS} characters.`);
  });
}

export function withLockFlag(command: Command): Command {
  return command.option('--lock-timeout <time>', 'how long to wait for another writer (default: 60s)', parseDuration);
}

export function withWriteFlags(command: Command): Command {
  return withCommentFlag(withLockFlag(command))
    .option('--dry-run', 'only show the plan')
    .option('--require-link <time>', 'roll back if a link that was up does not return within this time', parseDuration);
}

export function withPlanningFlags(command: Command): Command {
  return withMaxDownFlag(command)
    .option('--keep-going', 'let each cage succeed or fail by itself')
    .option('--wait <time>', 'wait this long for the devices and ports that the files name', parseDuration)
    .option('--only <ports>', 'restrict the run to the cages of these names, ranges or globs', collectPorts)
    .option('--force', 'allow what destroys something in use, or does not fit')
    .option('--prune', 'return what the files no longer name to its earlier value')
    .option('--skip-firmware', 'leave device and module firmware alone');
}

export function withMaxDownFlag(command: Command): Command {
  const help = 'darken at most this many lit cages at a time, and roll back if one stays dark';
  return command.option('--max-down <n>', help, parseCount);
}

function parseCount(text: string): number {
  if (/^[1-9]\d{0,8}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('Expected a whole number of cages, 1 or more.');
}

function collectPorts(key: string, earlier: string[] = []): string[] {
  if (key.trim() === '') throw new InvalidArgumentError('Expected a port, a range or a glob.');
  return [...earlier, key];
}
