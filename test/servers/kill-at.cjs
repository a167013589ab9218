// Preloaded into a sync: kills it just before the rename, removal or start of a program with the number $KILL_AT.
// With $KILL_ONLY, only the calls count whose first argument ends so.
const childProcess = require('node:child_process');
const fs = require('node:fs');

let left = Number(process.env.KILL_AT);
// The rollback timer must live.
delete process.env.NODE_OPTIONS;

function killBefore(holder, name, counts = () => true) {
  const real = holder[name];
  holder[name] = (...args) => {
    if (counts(...args) && String(args[0]).endsWith(process.env.KILL_ONLY ?? '') && --left === 0)
      process.kill(process.pid, 'SIGKILL');
    return real(...args);
  };
}

for (const name of ['renameSync', 'rmdirSync', 'unlinkSync'])
  killBefore(fs, name, (path) => !/\/git\/.*\//.test(String(path)));
killBefore(childProcess, 'spawn', (command, args) => command !== 'git' || args.includes('--'));
