/** All that a case's commands said and wrote, free of what differs from one run or checkout to the next. */
import { type Fault, type Run, SimulatedMachine } from '../../support/simulated-machine.js';
import type { Json } from '../../support/snapshots.js';

const sorted = (_: string, value: unknown): unknown =>
  value && typeof value === 'object' && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;

/** One line for each fact, setting and record. The order of a snapshot's keys means nothing. */
function linesOf({ state }: Json): Map<string, string> {
  const lines = new Map<string, string>();
  const add = (title: string, fields: object) => {
    for (const [key, value] of Object.entries(fields)) lines.set(`${title} ${key}`, JSON.stringify(value, sorted));
  };
  for (const table of ['devices', 'cages', 'ports']) {
    for (const [id, { settings, ...facts }] of Object.entries<Json>(state[table])) {
      add(`${table} ${id}`, facts);
      add(`${table} ${id} settings`, settings);
    }
  }
  for (const [kind, records] of Object.entries<Json>(state.records)) add(`records ${kind}`, records);
  return lines;
}

export class Transcript {
  readonly #lines: string[] = [];
  readonly #folders: string[] = [];
  #machine!: SimulatedMachine;
  #known = new Map<string, string>();

  /** Later commands go to this machine, with a new state folder. */
  open(machine: Json): SimulatedMachine {
    this.#machine = new SimulatedMachine(machine);
    this.#folders.push(this.#machine.folder);
    if (typeof machine !== 'string') this.#known = linesOf(machine);
    return this.#machine;
  }

  async run(command: string, config?: string, ...faults: Fault[]): Promise<Run> {
    const run = await this.#machine.run(command, config, ...faults);
    this.#lines.push(`$ portstate ${command}`, ...(config === undefined ? [] : [`config: ${config}`]));
    this.#lines.push(...run.writes.map((write) => `write: ${write}`));
    this.#lines.push(run.killed ? 'killed\n' : `${run.stdout}stderr:\n${run.stderr}exit ${run.code}\n`);
    return run;
  }

  get machine(): SimulatedMachine {
    return this.#machine;
  }

  /** Notes how the machine's snapshot differs from its last. */
  async look(): Promise<Json> {
    const snapshot = await this.#machine.snapshot();
    const [before, now] = [this.#known, (this.#known = linesOf(snapshot))];
    const changed = [...new Set([...before.keys(), ...now.keys()])].filter((key) => before.get(key) !== now.get(key));
    this.#lines.push('$ portstate snapshot', ...changed.sort().map((key) => `${key}: ${now.get(key) ?? 'gone'}`), '');
    return snapshot;
  }

  toString(): string {
    return this.#folders
      .reduce((text, folder) => text.replaceAll(folder, 'FOLDER'), this.#lines.join('\n'))
      .replace(/\b\d{4}-\d\d-\d\d[T ]\d\d:\d\d[\d:.]*Z?/g, 'TIME');
  }
}

export type Case = (transcript: Transcript) => Promise<void>;
