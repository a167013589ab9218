import { runProgram } from './kit/run-program.js';
import type { Io } from './process/io.js';
import { buildProgram } from './program.js';

/** Runs any command line, and resolves to its exit code. */
export function main(argv: string[], io: Io): Promise<number> {
  return runProgram(buildProgram, argv, io);
}
