/** The entry of the bundle that holds every command. */
import { runAsProcess } from './process/run-as-process.js';
import { buildProgram } from './program.js';

void runAsProcess(buildProgram);
