/** Where the agent runs, from its command line. */
import { readlinkSync } from 'node:fs';

const [socket = '', hostFolder = '', command = ''] = process.argv.slice(2);

export const socketPath = socket;
export const commandPath = command;
export const serialPort = process.env.LAB_CHANNEL;
export const inLab = serialPort !== undefined;
/** Holds each test's state and work folders. */
export const scratchFolder = inLab ? '/run/test' : hostFolder;

export function networkNamespaceOf(pid: number): string {
  return readlinkSync(`/proc/${pid}/ns/net`);
}

function sharesParentsNetwork(): boolean {
  try {
    return networkNamespaceOf(process.pid) === networkNamespaceOf(process.ppid);
  } catch {
    // From a new user namespace, the parent cannot be inspected.
    return false;
  }
}

// The agent deletes every netdev and ends every new process that it finds around it.
if (!inLab && sharesParentsNetwork()) throw new Error('the agent runs only in a lab or a namespace of its own');
