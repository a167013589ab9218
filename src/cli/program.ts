import type { Command } from 'commander';
import type { Dispatch } from './commands/declare.js';
import { declareHelp } from './commands/help.js';
import { declareCommands } from './commands/index.js';
import type { Io } from './io.js';
import { rootCommand } from './root-command.js';

/** The whole command tree, without running anything. */
export function buildProgram(io: Io, dispatch: Dispatch): Command {
  const program = rootCommand(io);
  declareCommands(program, dispatch);
  declareHelp(program);
  return program;
}
