/** The agent: a long-lived process in a lab VM or a network namespace that serves one test worker. */
import { openSync, read, writeFileSync, writeSync } from 'node:fs';
import { connect } from 'node:net';
import { inspect } from 'node:util';
import { frame, unframe, type Reply, type Request } from '../frames.js';
import { complain } from './complaints.js';
import { methods } from './methods.js';
import { commandPath, serialPort, socketPath } from './place.js';

type Send = (bytes: Buffer) => void;

/** A pending read would keep `process.exit` waiting. */
function die(): void {
  process.kill(process.pid, 'SIGKILL');
}

function openSerialPort(path: string, onChunk: (chunk: Buffer) => void): Send {
  const descriptor = openSync(path, 'r+');
  const buffer = Buffer.alloc(1 << 16);
  const readNext = (): void =>
    read(descriptor, buffer, 0, buffer.length, null, (error, length) => {
      if (error || length === 0) return die();
      onChunk(buffer.subarray(0, length));
      readNext();
    });
  readNext();
  return (bytes) => {
    for (let sent = 0; sent < bytes.length;) sent += writeSync(descriptor, bytes, sent);
  };
}

function openSocket(path: string, onChunk: (chunk: Buffer) => void): Send {
  const socket = connect(path).on('data', onChunk).on('close', die);
  return (bytes) => void socket.write(bytes);
}

async function serve({ id, method, args }: Request): Promise<void> {
  const reply = (message: Reply): void => send(frame(message));
  try {
    const handler = methods[method as keyof typeof methods] as (...args: unknown[]) => unknown;
    const progress = (progress: unknown): void => reply({ id, progress });
    reply({ id, result: await handler.apply({ progress }, args) });
  } catch (thrown) {
    const error = thrown instanceof Error ? thrown : new Error(inspect(thrown));
    const plain = Object.entries(error).filter(([, value]) => Object(value) !== value);
    reply({ id, error: { ...Object.fromEntries(plain), message: error.message, stack: error.stack } });
  }
}

process.on('uncaughtException', (error) => complain(`uncaught in the agent: ${inspect(error)}`));
// A CLI that starts itself again must find the real command, not the agent.
process.argv = [process.execPath, commandPath];
process.env.PORTSTATE = commandPath;

// mlxsw waits for hundreds of RCU grace periods each time that it stops, which would take seconds.
if (serialPort) writeFileSync('/sys/kernel/rcu_expedited', '1');

const onChunk = unframe<Request>((request) => void serve(request));
const send = serialPort ? openSerialPort(serialPort, onChunk) : openSocket(socketPath, onChunk);
