/**
 * Runs a bundle through some command lines, and saves V8's code cache as it is then. A cache of every function would
 * take longer to load than it saves.
 * usage: node warm-cache.cjs BUNDLE.cjs JSON-LIST-OF-ARGUMENT-LISTS
 */
const { readFileSync, writeFileSync } = require('node:fs');
const { dirname } = require('node:path');
const { Script } = require('node:vm');

const filename = process.argv[2];
const runs = JSON.parse(process.argv[3]);
const script = new Script(readFileSync(filename).toString('latin1'), { filename });

function next() {
  const args = runs.shift();
  if (!args) {
    writeFileSync(filename.replace(/\.cjs$/, '.cache'), script.createCachedData());
    return;
  }
  process.argv.splice(2, Infinity, ...args);
  script.runInThisContext()({}, require, {}, filename, dirname(filename));
}

process.exit = () => setImmediate(next);
next();
