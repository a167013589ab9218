import { spawn, type ChildProcess } from 'node:child_process';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import type { Methods } from './agent/methods.js';
import { bundleModule, tryBuildCommand } from './bundles.js';
import { frame, unframe, type Reply } from './frames.js';
import { tempFolder } from './temp-folder.js';

interface Pending {
  resolve(result: never): void;
  reject(error: Error): void;
  onProgress?(progress: never): void;
}

/** Given the socket that the test listens on, the command that the agent's own command line is appended to. */
export type Wrapper = (socket: string) => string[];

/** The test's end of one running agent. */
export class Connection {
  readonly #pending = new Map<number, Pending>();
  readonly #ended: Promise<void>;
  readonly #child: ChildProcess;
  readonly #socket: Promise<Socket | void>;
  #nextId = 0;
  #failure?: Error;

  static async open(wrapper: Wrapper): Promise<Connection> {
    const [agent, command] = await Promise.all([bundleModule('test/support/agent/main.ts'), tryBuildCommand()]);
    const folder = tempFolder();
    const socket = join(folder, 'socket');
    return new Connection(socket, [...wrapper(socket), process.execPath, agent, socket, folder, command.path]);
  }

  private constructor(socketPath: string, commandLine: string[]) {
    const server = createServer().listen(socketPath).unref();
    // The agent's surroundings end with this process, however it ends.
    this.#child = spawn('setpriv', ['--pdeathsig', 'TERM', ...commandLine], { stdio: ['ignore', 'pipe', 'pipe'] });
    for (const stream of [this.#child.stdout, this.#child.stderr]) {
      stream?.on('data', (chunk: Buffer) => process.stderr.write(chunk));
    }
    this.#ended = new Promise<string>((resolve) => {
      this.#child.on('error', (error) => resolve(error.message));
      this.#child.on('exit', (code, signal) => resolve(signal ?? `exit ${code}`));
    }).then((cause) => {
      server.close();
      this.#failure = new Error(`the agent ended (${cause}); its output is above`);
      for (const pending of this.#pending.values()) pending.reject(this.#failure);
    });
    const connected = new Promise<Socket>((resolve) => {
      server.once('connection', (socket) => {
        socket.on('data', unframe<Reply>(this.#receive.bind(this)));
        socket.on('error', () => this.#child.kill());
        resolve(socket);
      });
    });
    this.#socket = Promise.race([connected, this.#ended]);
  }

  get alive(): boolean {
    return !this.#failure;
  }

  async call<Name extends keyof Methods>(
    method: Name,
    args: Parameters<Methods[Name]>,
    onProgress?: (progress: never) => void,
  ): Promise<Awaited<ReturnType<Methods[Name]>>> {
    const socket = await this.#socket;
    if (!socket || this.#failure) throw this.#failure;
    const id = this.#nextId++;
    return new Promise<never>((resolve, reject) => {
      this.#pending.set(id, { resolve, reject, onProgress });
      socket.write(frame({ id, method, args }));
    });
  }

  async close(): Promise<void> {
    this.#child.kill();
    await this.#ended;
  }

  #receive(reply: Reply): void {
    const pending = this.#pending.get(reply.id);
    if ('progress' in reply) return pending?.onProgress?.(reply.progress as never);
    this.#pending.delete(reply.id);
    if ('error' in reply) pending?.reject(Object.assign(new Error(), reply.error));
    else pending?.resolve(reply.result as never);
  }
}
