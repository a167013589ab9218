import { main } from './main.js';
import { drained, processOutput } from './process-output.js';

const io = { stdout: processOutput('stdout'), stderr: processOutput('stderr'), env: process.env };

void main(process.argv.slice(2), io).then(async (code) => {
  await drained();
  // Node would take some milliseconds more to wind down by itself.
  process.exit(code);
});
