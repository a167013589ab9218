import { type BuildProgram, runProgram } from '../kit/run-program.js';
import { drained, processOutput } from './process-output.js';

/** Runs this process's command line, and ends the process. */
export async function runAsProcess(buildProgram: BuildProgram): Promise<never> {
  const io = { stdout: processOutput('stdout'), stderr: processOutput('stderr'), env: process.env };
  const code = await runProgram(buildProgram, process.argv.slice(2), io);
  await drained();
  // Node would take some milliseconds more to wind down by itself.
  process.exit(code);
}
