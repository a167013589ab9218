import { fileURLToPath } from 'node:url';
import type { LabModule } from './agent/driver.js';
import { CARDS, type Card } from './cards.js';
import { Connection } from './connection.js';
import { useSandbox } from './hooks.js';
import { Sandbox } from './sandbox.js';

export const KERNELS = ['6.12', '6.1'] as const;
export type Kernel = (typeof KERNELS)[number];
type Fields = Record<string, string>;

const LAB = fileURLToPath(new URL('../lab/lab', import.meta.url));
const DEFAULT_HARDWARE = 'models=leaf100 cages=4 link_ms=0';
const STAND_INS = { sn2700: 'leaf100', sn4700: 'spine400' };
export type Switch = keyof typeof STAND_INS;

function moduleFor(parameters: string): LabModule {
  if (/\b(cards|conduit)=/.test(parameters)) return 'labcard';
  return /\bmodel=/.test(parameters) ? 'labasic' : 'labswitch';
}

/** The VMs that earlier blocks have left for the next. An idle one costs no time, and a new one runs cold. */
const spares = new Map<Kernel, Connection>();

/** A VM with real drivers and model hardware. README.md describes each method. */
export class Lab extends Sandbox {
  /** The debugfs folder of the hardware that was named first. */
  #files = '';

  constructor(
    readonly kernel: Kernel,
    private readonly disposable: boolean,
  ) {
    super();
  }

  protected async connect(): Promise<Connection> {
    const left = spares.get(this.kernel);
    spares.delete(this.kernel);
    if (left?.alive) return left;
    const options = ['--kernel', this.kernel, '--device', 'none', '--timeout', '0'];
    const cards = Object.values(CARDS).map(({ qemu }) => qemu);
    if (this.kernel === '6.12') options.push('--nics', cards.join());
    return Connection.open((socket) => [LAB, ...options, '--channel', socket]);
  }

  async release(): Promise<void> {
    if (this.disposable || spares.has(this.kernel) || !this.agent.alive) return this.agent.close();
    await this.reset('none');
    await this.agent.call('removeWritten', []);
    spares.set(this.kernel, this.agent);
  }

  override async reset(...hardware: string[]): Promise<void> {
    await super.reset();
    const [first = DEFAULT_HARDWARE, ...others] = hardware;
    this.#files = `/sys/kernel/debug/${moduleFor(first)}`;
    for (const parameters of [first, ...others]) {
      if (parameters !== 'none') await this.agent.call('loadDriver', [moduleFor(parameters), parameters]);
    }
  }

  /** The real mlxsw where the kernel has it, and otherwise the `labswitch` model that follows it. */
  async resetSwitch(name: Switch = 'sn2700', parameters = ''): Promise<void> {
    const model = this.hasMlxsw ? `model=${name}` : `models=${STAND_INS[name]}`;
    // Of a parameter that is given twice, the kernel keeps the last.
    await this.reset(`${model} cages=4 link_ms=0 ${parameters}`);
  }

  get hasMlxsw(): boolean {
    return this.kernel === '6.12';
  }

  /** The name in the state and the log of the switch that `resetSwitch` loads. */
  deviceOf(name: Switch = 'sn2700'): string {
    return `${this.hasMlxsw ? name : STAND_INS[name]}.0`;
  }

  async card(driver: Card | 'netdevsim'): Promise<string> {
    return driver === 'netdevsim' ? String(await this.netdevsim(1)) : this.agent.call('plugCard', [driver]);
  }

  netdevsim(ports: number, queues = 1): Promise<string[]> {
    return this.agent.call('addNetdevsim', [ports, queues]);
  }

  control(...commands: string[]): Promise<void> {
    return this.agent.call('writeEach', [`${this.#files}/control`, commands]);
  }

  state(): Promise<string> {
    return this.read(`${this.#files}/state`);
  }

  log(): Promise<string[]> {
    return this.#lines('log');
  }

  requests(): Promise<string[]> {
    return this.#lines('requests');
  }

  async registerWrites(): Promise<number> {
    return Number(await this.read(`${this.#files}/writes`));
  }

  async ports(): Promise<Record<string, Fields>> {
    return parseState(await this.state(), 'admin');
  }

  async devices(): Promise<Record<string, Fields>> {
    return parseState(await this.state(), 'running');
  }

  async #lines(file: string): Promise<string[]> {
    return (await this.read(`${this.#files}/${file}`)).split('\n').slice(0, -1);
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
