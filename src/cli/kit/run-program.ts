/** Parses the command line, runs one command, and turns whatever it throws into a message and an exit code. */
import { type Command, CommanderError } from 'commander';
import { messageOf, type Problem, Refusal } from '../../base/index.js';
import { ConfigError } from '../../config/config-error.js';
import type { Io } from '../process/io.js';
import type { Dispatch } from './dispatch.js';
import { EXIT } from './exit-codes.js';
import { Session } from './session.js';

export type BuildProgram = (io: Io, dispatch: Dispatch) => Command;

export async function runProgram(buildProgram: BuildProgram, argv: string[], io: Io): Promise<number> {
  let code: number = EXIT.ok;
  let session = new Session(io, { json: argv.includes('--json') });
  const dispatch: Dispatch = async (options, run) => {
    session = new Session(io, options);
    try {
      code = await run(session);
    } finally {
      await session.close();
    }
  };
  try {
    await buildProgram(io, dispatch).parseAsync(argv, { from: 'user' });
    return code;
  } catch (error) {
    if (!(error instanceof CommanderError)) return session.refuse(problemsOf(error, io));
    if (error.exitCode === 0) return EXIT.ok;
    // Commander has told the person already.
    return session.json
      ? session.refuse([{ code: 'USAGE', message: error.message.replace(/^error: /, '') }])
      : EXIT.refused;
  }
}

function problemsOf(error: unknown, { env }: Io): Problem[] {
  if (error instanceof ConfigError || error instanceof Refusal) return error.problems;
  const stack = env.PORTSTATE_DEBUG && error instanceof Error ? error.stack : undefined;
  return [{ code: 'ERROR', message: stack ?? messageOf(error) }];
}
