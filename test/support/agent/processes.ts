import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { constants } from 'node:os';
import { StringDecoder } from 'node:string_decoder';
import type { Captured, MainOptions } from '../call-main.js';
import { until } from '../until.js';
import { networkNamespaceOf } from './place.js';

export type Progress = { pid: number } | { stream: 'stdout' | 'stderr'; text: string };

const children = new Map<number, ChildProcessWithoutNullStreams>();
const elders = new Set(listPids());

function listPids(): number[] {
  return readdirSync('/proc').map(Number).filter(Number.isInteger);
}

/** Runs a command to its end. With `live`, its pid and its output are reported as they come. */
export async function exec(
  this: { progress(progress: Progress): void } | void,
  [command = '', ...args]: string[],
  { stdin, env, live }: MainOptions & { live?: boolean },
): Promise<Captured> {
  const child = spawn(command, args, { env: { ...process.env, ...env }, detached: true });
  // A command may end without reading its input.
  child.stdin.on('error', () => undefined).end(stdin);
  const listener = live ? this : undefined;
  const chunks = { stdout: [] as Buffer[], stderr: [] as Buffer[] };
  for (const stream of ['stdout', 'stderr'] as const) {
    const decoder = new StringDecoder();
    child[stream].on('data', (chunk: Buffer) => {
      chunks[stream].push(chunk);
      listener?.progress({ stream, text: decoder.write(chunk) });
    });
  }
  await once(child, 'spawn');
  const pid = Number(child.pid);
  children.set(pid, child);
  listener?.progress({ pid });
  const [code, signal] = (await once(child, 'close')) as [number | null, NodeJS.Signals];
  children.delete(pid);
  return {
    code: code ?? 128 + constants.signals[signal],
    stdout: Buffer.concat(chunks.stdout),
    stderr: Buffer.concat(chunks.stderr),
  };
}

export function kill(pid: number, signal: NodeJS.Signals): void {
  children.get(pid)?.kill(signal);
}

export function closeOutput(pid: number): void {
  children.get(pid)?.stdout.destroy();
  children.get(pid)?.stderr.destroy();
}

/** Only a test can have put a new process into the agent's network namespace. Says whether the process was one. */
function killIfLeftOver(pid: number): boolean {
  try {
    if (elders.has(pid) || networkNamespaceOf(pid) !== networkNamespaceOf(process.pid)) return false;
    // Kernel threads have no command line.
    return readFileSync(`/proc/${pid}/cmdline`).length > 0 && process.kill(pid, 'SIGKILL');
  } catch {
    return false;
  }
}

/** Ends what tests left running, detached or not. */
export async function endLeftOvers(): Promise<void> {
  await until(() => listPids().filter(killIfLeftOver).length === 0, { what: 'left-over processes to end' });
}
