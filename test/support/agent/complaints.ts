/** Trouble that no request reports: kernel warnings and uncaught errors. */
import { constants, openSync, readSync } from 'node:fs';
import { inLab } from './place.js';

const complaints: string[] = [];
const kernelLog = inLab ? openSync('/dev/kmsg', constants.O_RDONLY | constants.O_NONBLOCK) : undefined;
const record = Buffer.alloc(8192);

function readKernelLog(descriptor: number): string {
  let text = '';
  for (;;) {
    try {
      text += record.toString('utf8', 0, readSync(descriptor, record)).replace(/^[^;]*;/, '');
    } catch (error) {
      // EPIPE only says that older records were overwritten.
      if ((error as NodeJS.ErrnoException).code !== 'EPIPE') return text;
    }
  }
}

export function complain(text: string): void {
  complaints.push(text);
}

export function takeComplaints(): string[] {
  const warning = kernelLog && /(BUG:|Oops|WARNING: CPU).*(\n.*){0,40}/.exec(readKernelLog(kernelLog));
  if (warning) complain(`the kernel complained: ${warning[0]}`);
  return complaints.splice(0);
}
