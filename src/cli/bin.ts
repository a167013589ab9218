import { main } from './main.js';
import { processOutput } from './process-output.js';

const io = { stdout: processOutput('stdout'), stderr: processOutput('stderr'), env: process.env };

void main(process.argv.slice(2), io).then((code) => (process.exitCode = code));
