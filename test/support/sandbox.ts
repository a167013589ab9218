import { setTimeout as sleep } from 'node:timers/promises';
import type { Progress } from './agent/processes.js';
import { builtCommand, bundleModule } from './bundles.js';
import type { Connection } from './connection.js';
import { LINKS_SCRIPT, parseLinks, type Link } from './links.js';
import { cliResult, type CliOptions, type CliResult } from './run-cli.js';
import { until } from './until.js';

export interface Spawned {
  pid: number;
  /** The output so far. */
  stdout: string;
  stderr: string;
  kill(signal?: NodeJS.Signals): Promise<void>;
  /** Closes the reading end of both outputs, as a dropped connection does. */
  closeOutput(): Promise<void>;
  done: Promise<CliResult>;
}

const ANSWER_TIMEOUT_MS = 60_000;

/** A place where a test may write to the kernel. README.md describes each method. */
export abstract class Sandbox {
  stateDir = '';
  workDir = '';
  readonly until = until;
  #connection?: Connection;

  protected abstract connect(): Promise<Connection>;

  protected get agent(): Connection {
    if (!this.#connection) throw new Error('a lab or namespace can be used only in tests and hooks');
    return this.#connection;
  }

  /** Also replaces an agent that an earlier test brought down. */
  async reset(): Promise<void> {
    if (!this.#connection?.alive) this.#connection = await this.connect();
    Object.assign(this, await this.agent.call('reset', []));
  }

  /** Throws if the kernel or the agent has complained since the last check. */
  async checkHealth(): Promise<void> {
    const stuck = sleep(ANSWER_TIMEOUT_MS, ['the agent does not answer'], { ref: false });
    const complaints = await Promise.race([this.agent.call('takeComplaints', []), stuck]);
    if (complaints.length === 0) return;
    await this.agent.close();
    throw new Error(complaints.join('\n'));
  }

  async trySh(script: string): Promise<{ code: number; stdout: string; stderr: string }> {
    const { code, stdout, stderr } = await this.agent.call('exec', [
      ['bash', '--norc', '-eo', 'pipefail', '-c', script],
      {},
    ]);
    return { code, stdout: stdout.toString(), stderr: stderr.toString() };
  }

  async sh(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.trySh(script);
    if (code !== 0) throw new Error(`exit ${code} from: ${script}\n${stdout}${stderr}`);
    return stdout;
  }

  write(path: string, content: string | Uint8Array): Promise<string> {
    return this.agent.call('write', [path, content]);
  }

  read(path: string): Promise<string> {
    return this.agent.call('read', [path]);
  }

  async links(): Promise<Record<string, Link>> {
    return parseLinks(await this.sh(LINKS_SCRIPT));
  }

  async waitForCarrier(...names: string[]): Promise<void> {
    for (const name of names) {
      // The file cannot be read while the link is admin down.
      const carrier = () => this.read(`/sys/class/net/${name}/carrier`).catch(() => '');
      await until(async () => (await carrier()) === '1\n', { what: `carrier on ${name}` });
    }
  }

  async portstate(args: string[], { config, ...options }: CliOptions = {}): Promise<CliResult> {
    const bundle = await bundleModule('src/cli/main.ts');
    return cliResult(await this.agent.call('main', [bundle, await this.#withConfig(args, config), options]));
  }

  async spawn(args: string[], { config, ...options }: Omit<CliOptions, 'terminal'> = {}): Promise<Spawned> {
    const commandLine = [await builtCommand(), ...(await this.#withConfig(args, config))];
    const { agent } = this;
    return new Promise((resolve, reject) => {
      const onProgress = (progress: Progress): void => {
        if ('pid' in progress) resolve(Object.assign(spawned, progress));
        else spawned[progress.stream] += progress.text;
      };
      const spawned: Spawned = {
        pid: 0,
        stdout: '',
        stderr: '',
        kill: (signal = 'SIGTERM') => agent.call('kill', [spawned.pid, signal]),
        closeOutput: () => agent.call('closeOutput', [spawned.pid]),
        done: agent.call('exec', [commandLine, { ...options, live: true }], onProgress).then(cliResult),
      };
      spawned.done.catch(reject);
    });
  }

  async run<Result = unknown>(file: string | URL, exportName: string, ...args: unknown[]): Promise<Result> {
    return (await this.agent.call('run', [await bundleModule(file), exportName, args])) as Result;
  }

  async #withConfig(args: string[], config?: string): Promise<string[]> {
    return config === undefined ? args : [...args, await this.write('config.yaml', config)];
  }
}
