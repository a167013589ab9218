/** Runs the system's `git`, with no terminal to ask on, and with nothing that could start a program of the repository's. */
import { spawn } from 'node:child_process';
import { buffer } from 'node:stream/consumers';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, formatDuration, Refusal } from '../base/index.js';

export interface GitContext {
  env: Record<string, string | undefined>;
  signal?: AbortSignal;
}

export interface GitCall {
  /** It need not exist, for a command that works without a repository. */
  gitDir: string;
  settings?: string[];
  input?: string;
  timeoutMs?: number;
}

/** `git` ran and failed. The message is its own, and may hold credentials. */
export class GitFailure extends Error {}

const SETTINGS = ['core.hooksPath=/dev/null', 'gc.auto=0', 'maintenance.auto=false', 'protocol.ext.allow=never'];
/** A caller that is itself run by Git has these, and they would point at its repository. */
const OF_ANOTHER_REPOSITORY =
  /^GIT_(DIR|WORK_TREE|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_\w+|COMMON_DIR|SHALLOW_FILE|NAMESPACE)$/;

export async function git({ env, signal }: GitContext, args: string[], call: GitCall): Promise<Buffer> {
  const { gitDir, settings = [], input = '', timeoutMs = 60_000 } = call;
  const own = Object.fromEntries(Object.entries(env).filter(([name]) => !OF_ANOTHER_REPOSITORY.test(name)));
  const child = spawn('git', [...[...SETTINGS, ...settings].flatMap((setting) => ['-c', setting]), ...args], {
    env: { ...own, GIT_DIR: gitDir, GIT_TERMINAL_PROMPT: '0', LC_ALL: 'C' },
    // In a session of its own, ssh finds no terminal, and can be ended together with git.
    detached: true,
  });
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
  const complaints: Buffer[] = [];
  child.stderr.on('data', (chunk: Buffer) => complaints.length < 100 && complaints.push(chunk));
  child.stdin.on('error', () => undefined).end(input);
  try {
    const exited = new Promise<number | null>((resolve, reject) => child.on('exit', resolve).on('error', reject));
    const [code, output] = await Promise.all([exited, buffer(child.stdout)]);
    if (code === 0) return output;
    // A connection that ssh keeps for later holds standard error open, so its end is not waited for.
    await Promise.race([finished(child.stderr).catch(() => undefined), sleep(200)]);
    throw new GitFailure(stoppedBecause ?? (gist(Buffer.concat(complaints).toString()) || `git ended with ${code}`));
  } catch (error) {
    if (codeOf(error) === 'ENOENT') throw new Refusal('NO_GIT', 'sync needs the `git` command; install it');
    throw error;
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', onAbort);
    child.stderr.destroy();
  }
}

/** Its first lines, which have the cause, without the general advice after them. */
function gist(text: string): string {
  const lines =
    text
      .trim()
      .split(/\r?\n\r?\n/)[0]
      ?.split(/[\r\n]+/) ?? [];
  return lines
    .slice(0, 3)
    .map((line) => line.replace(/^(fatal|error): |\.$/g, ''))
    .join('; ');
}
