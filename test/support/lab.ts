import { fileURLToPath } from 'node:url';
import { Connection } from './connection.js';
import { useSandbox } from './hooks.js';
import { Sandbox } from './sandbox.js';

export const KERNELS = ['6.12', '6.1'] as const;
export type Kernel = (typeof KERNELS)[number];
type Fields = Record<string, string>;

const LAB = fileURLToPath(new URL('../lab/lab', import.meta.url));
const DEBUGFS = '/sys/kernel/debug/labswitch';

/** The VM that the last block left for the next one. */
let spare: { kernel: Kernel; connection: Connection } | undefined;

/** A VM with model switch hardware. README.md describes each method. */
export class Lab extends Sandbox {
  constructor(
    readonly kernel: Kernel,
    private readonly disposable: boolean,
  ) {
    super();
  }

  protected async connect(): Promise<Connection> {
    const left = spare;
    spare = undefined;
    if (left?.kernel === this.kernel && left.connection.alive) return left.connection;
    await left?.connection.close();
    const options = ['--kernel', this.kernel, '--device', 'none', '--timeout', '0'];
    return Connection.open((socket) => [LAB, ...options, '--channel', socket]);
  }

  async release(): Promise<void> {
    if (this.disposable || spare || !this.agent.alive) return this.agent.close();
    await this.reset('none');
    await this.agent.call('removeWritten', []);
    spare = { kernel: this.kernel, connection: this.agent };
  }

  override async reset(parameters = 'models=leaf100 cages=4 link_ms=0'): Promise<void> {
    await super.reset();
    if (parameters !== 'none') await this.agent.call('loadDriver', [parameters]);
  }

  control(...commands: string[]): Promise<void> {
    return this.agent.call('writeEach', [`${DEBUGFS}/control`, commands]);
  }

  state(): Promise<string> {
    return this.read(`${DEBUGFS}/state`);
  }

  async log(): Promise<string[]> {
    return (await this.read(`${DEBUGFS}/log`)).split('\n').slice(0, -1);
  }

  async ports(): Promise<Record<string, Fields>> {
    return parseState(await this.state(), 'admin');
  }

  async devices(): Promise<Record<string, Fields>> {
    return parseState(await this.state(), 'running');
  }
}

/** The fields of the lines that start with `firstField`, by the line's name. Only the alias, last, can hold spaces. */
function parseState(state: string, firstField: string): Record<string, Fields> {
  const lines = [...state.matchAll(new RegExp(`^(\\S+) (${firstField}=.*)$`, 'gm'))];
  const fields = (text = '') => [...text.matchAll(/(\S+?)=((?<=alias=).*|\S*)/g)].map((match) => match.slice(1));
  return Object.fromEntries(lines.map(([, name, text]) => [name, Object.fromEntries(fields(text))]));
}

/** A lab for the current file or describe block. It starts with a four-cage `leaf100`. */
export function useLab({ kernel = '6.12', disposable = false }: { kernel?: Kernel; disposable?: boolean } = {}): Lab {
  return useSandbox(new Lab(kernel, disposable), [LAB, '--kernel', kernel, '--check']);
}
