/** How a command is tied to its code. */
import type { Command } from 'commander';
import type { GlobalOptions, Session } from './session.js';

export type Dispatch = (options: GlobalOptions, run: (session: Session) => Promise<number>) => Promise<void>;

/** `args` is every positional argument, and `options` the command's own flags. Resolves to the exit code. */
type Handler = (session: Session, args: string[], options: never) => number | Promise<number>;

export type LoadHandler = () => Handler | Promise<Handler>;

/** Makes a command's action. Its code is loaded only when it runs. */
export type Lazily = (load: LoadHandler) => (this: Command) => Promise<void>;

export function lazilyThrough(dispatch: Dispatch): Lazily {
  return (load) =>
    function () {
      return dispatch(this.optsWithGlobals<GlobalOptions>(), async (session) =>
        (await load())(session, this.args, this.opts<never>()),
      );
    };
}
