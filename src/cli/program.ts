import type { Command } from 'commander';
import type { Dispatch } from './kit/dispatch.js';
import { declareHelp } from './kit/help.js';
import { declareCommands } from './commands/index.js';
import type { Io } from './process/io.js';
import { rootCommand } from './kit/root-command.js';

/** The whole command tree, without running anything. */
export function buildProgram(io: Io, dispatch: Dispatch): Command {
  const program = rootCommand(io);
  declareCommands(program, dispatch);
  declareHelp(program);
  return program;
}
