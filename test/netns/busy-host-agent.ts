/** Runs inside a namespace, for busy-host.test.ts. */
import { execFileSync } from 'node:child_process';
import { main } from '../../src/cli/main.js';
import { system } from '../../src/netlink/libc.js';
import { callMain } from '../support/call-main.js';

const FULL_BATCH_BYTES = 28_000;
const MOST_CHANGES = 1000;
const TYPE_AT = 4;
let changes = 0;

/**
 * Runs the CLI as on a host where another program is always quicker. After each full batch of messages of this type,
 * `ip` carries out the next of `turns`.
 */
export async function runDisturbed(args: string[], stateDir: string, type: number, turns: string[]) {
  const { receive } = system;
  const before = changes;
  system.receive = (fd, into, flags, sender) => {
    const length = receive(fd, into, flags, sender);
    if (length > FULL_BATCH_BYTES && into.readUInt16LE(TYPE_AT) === type && changes - before < MOST_CHANGES)
      execFileSync('ip', ['-batch', '-'], { input: turns[changes++ % turns.length] });
    return length;
  };
  try {
    const { code, stdout, stderr } = await callMain(main, args, { env: { PORTSTATE_STATE_DIR: stateDir } });
    return { code, output: `${stdout}${stderr}`, changes: changes - before };
  } finally {
    system.receive = receive;
  }
}

export function startOver(): void {
  changes = 0;
}
