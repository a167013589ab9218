/** How a command is tied to its code, and what several commands share. */
import { type Command, InvalidArgumentError } from 'commander';
import { parseDuration } from '../flags/duration.js';
import type { GlobalOptions, Session } from './session.js';

export type Dispatch = (options: GlobalOptions, run: (session: Session) => Promise<number>) => Promise<void>;

/** `args` is every positional argument, and `options` the command's own flags. Resolves to the exit code. */
type Handler = (session: Session, args: string[], options: never) => number | Promise<number>;

export type LoadHandler = () => Handler | Promise<Handler>;

export type Declare = (
  name: string,
  description: string,
  load: LoadHandler,
  parent?: Command,
  hidden?: boolean,
) => Command;

export const FILES = 'config files or folders, or - for standard input (default: /etc/portstate)';

export function declarer(program: Command, dispatch: Dispatch): Declare {
  return (name, description, load, parent = program, hidden = false) => {
    const command: Command = parent.command(name, { hidden }).description(description);
    return command.action(() =>
      dispatch(command.optsWithGlobals<GlobalOptions>(), async (session) =>
        (await load())(session, command.args, command.opts<never>()),
      ),
    );
  };
}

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
