/** The requests that the agent serves. */
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { callMain, type Captured, type Main, type MainOptions } from '../call-main.js';
import { addNetdevsim, plugCard, removeCards } from './cards.js';
import { takeComplaints } from './complaints.js';
import { loadDriver, unloadDrivers } from './driver.js';
import { inLab, scratchFolder } from './place.js';
import { closeOutput, endLeftOvers, exec, kill } from './processes.js';

const written = new Set<string>();
let resets = 0;

async function removeNetdevs(): Promise<void> {
  const names = readdirSync('/sys/class/net').filter(
    (name) => name !== 'lo' && existsSync(`/sys/class/net/${name}/ifindex`),
  );
  if (names.length === 0) return;
  // As one group they go in one request, which is much faster than one by one.
  const commands = [...names.map((name) => `link set dev ${name} group 99`), 'link delete group 99'];
  await exec(['ip', '-force', '-batch', '-'], { stdin: commands.join('\n') });
}

async function reset(): Promise<{ stateDir: string; workDir: string }> {
  await endLeftOvers();
  if (inLab) {
    await unloadDrivers();
    removeCards();
  }
  await removeNetdevs();
  // A test may have changed it to make the kernel announce something.
  if ((await readFile('/sys/class/net/lo/mtu', 'utf8')) !== '65536\n')
    await exec(['ip', 'link', 'set', 'lo', 'mtu', '65536'], {});
  const folder = join(scratchFolder, String(resets++));
  const folders = { stateDir: join(folder, 'state'), workDir: join(folder, 'work') };
  for (const path of Object.values(folders)) mkdirSync(path, { recursive: true });
  process.chdir(folders.workDir);
  process.env.PORTSTATE_STATE_DIR = folders.stateDir;
  return folders;
}

function write(file: string, content: string | Uint8Array): string {
  const path = resolve(file);
  const inScratch = path.startsWith(`${scratchFolder}/`);
  if (!inLab && !inScratch) throw new Error(`a namespace shares this machine's files, so ${path} may not be written`);
  if (!inScratch && !existsSync(path)) written.add(path);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, content);
  return path;
}

function removeWritten(): void {
  for (const path of written) rmSync(path, { force: true });
  written.clear();
}

/** Writes each line by itself, as a control file needs. */
async function writeEach(path: string, lines: string[]): Promise<void> {
  for (const line of lines) {
    await writeFile(path, line).catch((error: Error) => Promise.reject(new Error(`"${line}": ${error.message}`)));
  }
}

function loadExport(bundle: string, name: string): (...args: unknown[]) => unknown {
  const exported = createRequire(bundle)(bundle)[name];
  if (typeof exported !== 'function') throw new Error(`the module exports no function "${name}"`);
  return exported;
}

function main(bundle: string, args: string[], options: MainOptions): Promise<Captured> {
  const env = { PORTSTATE_STATE_DIR: process.env.PORTSTATE_STATE_DIR, ...options.env };
  return callMain(loadExport(bundle, 'main') as Main, args, { ...options, env });
}

export const methods = {
  reset,
  loadDriver,
  plugCard,
  addNetdevsim,
  takeComplaints,
  exec,
  kill,
  closeOutput,
  write,
  removeWritten,
  writeEach,
  main,
  // Off the event loop: reading the lab's state waits for a write that a fault delays.
  read: (path: string) => readFile(path, 'utf8'),
  run: (bundle: string, name: string, args: unknown[]) => loadExport(bundle, name)(...args),
};

export type Methods = typeof methods;
