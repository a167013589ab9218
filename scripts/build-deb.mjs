/** Builds a Debian package, and prints its path. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { readOptions, USAGE } from './deb/options.mjs';
import { buildPackage } from './deb/package.mjs';

function fail(code, message) {
  console.error(`Cannot build the package: ${message}`);
  process.exit(code);
}

let options;
try {
  options = readOptions(process.argv.slice(2), process.env);
} catch (error) {
  fail(2, `${error.message}\nusage: ${USAGE}`);
}
if (process.platform !== 'linux' || spawnSync('dpkg-deb', ['--version']).error) fail(1, 'it takes Linux and dpkg-deb');

process.umask(0o022);
const work = mkdtempSync(join(tmpdir(), 'portstate-deb-'));
process.on('exit', () => rmSync(work, { recursive: true, force: true }));
console.log(await buildPackage(options, work).catch((error) => fail(1, error.message)));
