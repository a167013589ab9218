/** The entry of the bundle that holds every command. */
import { buildProgram } from './program.js';
import { runAsProcess } from './process/run-as-process.js';

void runAsProcess(buildProgram);
