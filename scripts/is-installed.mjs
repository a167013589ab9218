/** Exits with 0 if node_modules holds the versions that package-lock.json names. */
import { readFileSync } from 'node:fs';

const packagesOf = (file) => JSON.parse(readFileSync(file, 'utf8')).packages;
const installed = packagesOf('node_modules/.package-lock.json');
const stale = Object.entries(packagesOf('package-lock.json')).some(
  ([path, { version, optional }]) => path !== '' && (installed[path] ? installed[path].version !== version : !optional),
);
process.exitCode = stale ? 1 : 0;
