/** Runs `git` or `ssh-keygen` with no terminal to ask on, and says why it failed. */
import { spawn } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { formatDuration } from '../base/index.js';

export interface ProgramCall {
  env: Record<string, string | undefined>;
  signal?: AbortSignal;
  input?: string | Buffer;
  timeoutMs?: number;
  /** The kernel fails a write that would make any one file larger. */
  maxFileBytes?: number;
}

/** The program ran and failed. The message is its own, and may hold credentials. */
export class ProgramFailure extends Error {
  constructor(
    message: string,
    /** It did not end by itself. */
    readonly wasStopped = false,
  ) {
    super(message);
  }
}

const KEPT_CHARACTERS = 16_384;
/** Lines that never hold the cause: warnings, traces, advice, and the frames around a message. */
const NOISE =
  /^(warning:|hint:|debug\d:|\*\* |Transferred: |Bytes per second: |Please make sure you have|and the repository exists)|^\P{L}*$/iu;
/** What Git adds after the cause, as one of its processes after the other gives up. */
const AFTERMATH =
  /^(Could not read from remote|the remote end hung up|early EOF|(fetch-pack: )?(invalid index-pack|unexpected disconnect)|index-pack failed)/i;

/** Resolves to the standard output. A program that is not installed is an error with the code `ENOENT`. */
export async function runProgram(command: string, args: string[], call: ProgramCall): Promise<Buffer> {
  const { env, signal, input = '', timeoutMs = 60_000, maxFileBytes } = call;
  const limited = (bytes: number): string => `trap '' XFSZ; ulimit -f ${Math.floor(bytes / 512)}; exec "$0" "$@"`;
  // In a session of its own, ssh finds no terminal, and can be ended together with git.
  const options = { env: { ...env, LC_ALL: 'C' }, detached: true };
  const child =
    maxFileBytes === undefined
      ? spawn(command, args, options)
      : spawn('/bin/sh', ['-c', limited(maxFileBytes), command, ...args], options);
  let stoppedBecause: string | undefined;
  const stop = (why: string): void => {
    stoppedBecause = why;
    try {
      if (child.pid) process.kill(-child.pid, 'SIGKILL');
    } catch {
      // It has ended meanwhile.
    }
  };
  const onAbort = (): void => stop(`interrupted by ${String(signal?.reason)}`);
  const timer = setTimeout(stop, timeoutMs, `no answer within ${formatDuration(timeoutMs)}`);
  signal?.addEventListener('abort', onAbort);
  if (signal?.aborted) onAbort();
  let complaints = '';
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    complaints = (complaints + text).slice(-KEPT_CHARACTERS);
  });
  child.stdin.on('error', () => undefined).end(input);
  try {
    const exited = new Promise<number | null>((resolve, reject) => child.on('exit', resolve).on('error', reject));
    const [code, output] = await Promise.all([exited, buffer(child.stdout)]);
    if (code === 0) return output;
    if (stoppedBecause !== undefined) throw new ProgramFailure(stoppedBecause, true);
    // A connection that ssh keeps for later holds standard error open, so its end is not waited for.
    await Promise.race([finished(child.stderr).catch(() => undefined), sleep(200)]);
    throw new ProgramFailure(gist(complaints) || `${command} ended with ${code ?? child.signalCode}`);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    child.stderr.destroy();
  }
}

/** A banner can say anything, at any length, but it comes first. So the cause is sought from the end. */
function gist(text: string): string {
  const lines = text
    .split(/[\r\n]+/)
    .map((line) => line.trim().replace(/^(remote:\s*)?((fatal|error): )?|\.$/g, ''))
    .filter((line) => !NOISE.test(line));
  const causes = lines.filter((line) => !AFTERMATH.test(line));
  return [...causes.slice(-3), ...lines.slice(-1).filter((line) => AFTERMATH.test(line))].join('; ');
}
