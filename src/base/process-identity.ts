import { readFileSync } from 'node:fs';

/** A live process's id and start time, which no other process of this boot shares. Undefined once it has ended. */
export function identityOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    // The name in brackets may hold anything. The state follows it, and the start time is the twentieth field from there.
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : `${pid} ${fields[19]}`;
  } catch {
    return undefined;
  }
}

export function isAlive(identity: string): boolean {
  return identityOf(parseInt(identity)) === identity;
}

export function readBootId(): string {
  return readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim();
}

/** For a file that outlasts a reboot. */
export interface RunningProcess {
  bootId: string;
  identity?: string;
}

export const thisProcess = (): RunningProcess => ({ bootId: readBootId(), identity: identityOf(process.pid) });

export function isRunning(running: RunningProcess | undefined): boolean {
  return running?.bootId === readBootId() && running.identity !== undefined && isAlive(running.identity);
}
