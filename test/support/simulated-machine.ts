/** A simulated machine with a state folder, driven through the CLI, with faults between the two. */
import { cpSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { callMain, type Main } from './call-main.js';
import { cliResult, type CliResult } from './run-cli.js';
import { type Hardware, withDriver, type Write } from './simulated-writes.js';
import type { Json } from './snapshots.js';
import { tempFolder } from './temp-folder.js';

export interface Fault {
  does: 'fail' | 'ignore' | 'warn' | 'die before' | 'die after';
  /** It counts only the writes whose line, as in `Run.writes`, matches. */
  on?: RegExp;
  /** How many of those go through first. */
  skip?: number;
  times?: number;
  /** And only those for which this holds, given the command's earlier writes. */
  when?: (writes: string[]) => boolean;
  errno?: string;
}

/** A port without devlink, one of its settings, and a reading of it. */
export type Change = [name: string, setting: string, reading: unknown];

/** What else changes with each accepted write whose line matches. */
export interface Coupling {
  on: RegExp;
  sets: Change[] | ((write: Write) => Change[]);
}

export interface Run extends CliResult {
  /** `swp1 mtu 9000`, followed by what a fault did to it, as in ` (fail)`. */
  writes: string[];
  /** A killed run has no exit code or output that means anything. */
  killed: boolean;
  /** Both outputs, with each run of white space as one space. */
  said: string;
}

/** Above the kernel's limit, so no process has it. */
const DEAD_PID = 2 ** 22 + 1;

export class SimulatedMachine {
  readonly folder = tempFolder();
  readonly configFile = join(this.folder, 'config.yaml');
  couplings: Coupling[] = [];
  /** Those of the latest command, even while it runs. */
  writes: string[] = [];
  /** Likewise, its standard error. */
  log = '';
  #hardware: Hardware | undefined;
  readonly #state = join(this.folder, 'state');
  readonly #simulate: string;

  /** A snapshot, or the name of a built-in switch. */
  constructor(machine: Json) {
    this.#simulate = typeof machine === 'string' ? machine : join(this.folder, 'machine.json');
    if (typeof machine !== 'string') writeFileSync(this.#simulate, JSON.stringify(machine));
  }

  /** `command` is split at its spaces. `config` goes into `configFile`, which becomes the last argument. */
  async run(command: string, config?: string, ...faults: Fault[]): Promise<Run> {
    const args = [...command.split(' '), '--simulate', this.#simulate, '--state-dir', this.#state];
    if (config !== undefined) writeFileSync(this.configFile, config);
    if (config !== undefined) args.push(this.configFile);
    const { main } = await import('../../src/cli/main.js');
    const remains = `${this.#state}.at-death`;
    const counts = faults.map(() => 0);
    const writes: string[] = (this.writes = []);
    let killed = false;

    const driver = (write: Write, hardware: Hardware): string[] | void => {
      this.#hardware = hardware;
      if (killed) throw new Error('the process is dead');
      const line = `${write.name} ${write.setting} ${write.toText}`;
      const [fault] = faults.filter(({ on, when, skip = 0, times = 1 }, index) => {
        const isAimedAt = (on?.test(line) ?? true) && (when?.(writes) ?? true);
        return isAimedAt && ++counts[index] > skip && counts[index] <= skip + times;
      });
      writes.push(fault ? `${line} (${fault.does})` : line);
      if (fault?.does === 'fail') throw Object.assign(new Error('injected failure'), { code: fault.errno });
      if (fault?.does !== 'ignore' && fault?.does !== 'die before') {
        hardware.accept();
        for (const { on, sets } of this.couplings)
          if (on.test(line)) this.disturb(...(Array.isArray(sets) ? sets : sets(write)));
      }
      if (fault?.does === 'warn') return ['injected warning'];
      if (!fault?.does.startsWith('die')) return;
      // The run goes on to its end, and all that it does from here is thrown away.
      killed = true;
      hardware.save();
      cpSync(this.#state, remains, { recursive: true });
    };

    this.log = '';
    const overheard: Main = (argv, io) => {
      const write = (data: string | Uint8Array) => {
        this.log += String(data);
        io.stderr.write(data);
      };
      return main(argv, { ...io, stderr: { ...io.stderr, write } });
    };

    const { pid } = process;
    if (faults.some(({ does }) => does.startsWith('die'))) Object.defineProperty(process, 'pid', { value: DEAD_PID });
    const captured = await withDriver(driver, () => callMain(overheard, args, {})).finally(() =>
      Object.defineProperty(process, 'pid', { value: pid }),
    );
    if (killed) {
      rmSync(this.#state, { recursive: true });
      renameSync(remains, this.#state);
    }
    const result = cliResult(captured);
    return { ...result, writes, killed, said: `${result.stdout} ${result.stderr}`.replace(/\s+/g, ' ') };
  }

  /** Only while a command runs, once it has written. */
  disturb(...changes: Change[]): void {
    for (const [name, setting, reading] of changes) this.#hardware!.disturb(`netdev:${name}`, setting, reading);
  }

  async snapshot(): Promise<Json> {
    return (await this.run('snapshot')).json;
  }
}
