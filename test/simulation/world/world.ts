/** One machine: its disk, clock and processes, and the faults that are aimed at them. */
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Dice } from '../../unit/pin/dice.js';
import { Disk, type Inode, systemError } from './disk.js';

export interface Fault {
  does: 'kill before' | 'kill after' | 'fill' | 'fail';
  /** A read of the `stack` is one of routes and nexthops, which a busy daemon can keep interrupting. */
  at: 'disk write' | 'kernel write' | 'kernel read' | 'stack read' | 'lock file';
  /** How many of those go through first. */
  skip: number;
  /** It begins to count after the step's first write to the kernel. */
  isLate?: boolean;
  /** A failure repeats until the step ends, and a disk stays full beyond that. */
  lasts?: boolean;
  /** The blocks that a filled disk has left. */
  leaves?: number;
  isGreedy?: boolean;
}

export interface Descriptor {
  inode: Inode;
  path: string;
  position: number;
  appends: boolean;
}

export class Process {
  isAlive = true;
  readonly descriptors = new Map<number, Descriptor>();
  /** What it had open when it ended by itself. */
  leaked: string[] = [];
  sleeps: { untilMs: number; wake: () => void }[] = [];
  /** The holder of the lock that it has just failed to get. */
  waitsFor?: Process;

  constructor(readonly pid: number) {}
}

/** Unwinds a killed process. Whatever catches it gets it again from the next thing that it touches. */
const DEAD = new Error('the process is dead');
const EPOCH_MS = Date.UTC(2026, 0, 1);

export let world: World;

export class World {
  readonly disk = new Disk();
  readonly dice: Dice;
  readonly processes = new Map<number, Process>();
  readonly locks = new Map<Inode, { holder: Process; descriptor: number }>();
  boots = 1;
  uptimeMs = 60_000;
  /** What has struck since `aim`. */
  struck = new Set<string>();
  kernelReads = 0;
  #bootedAtMs = EPOCH_MS;
  #serial = 100;
  #running: Process | undefined;
  #faults: (Fault & { met: number })[] = [];
  #hasWrittenKernel = false;

  constructor(seed: number) {
    this.dice = new Dice(~seed);
    // eslint-disable-next-line @typescript-eslint/no-this-alias
    world = this;
  }

  get bootId(): string {
    return `boot-${this.boots}`;
  }

  get nowMs(): number {
    return this.#bootedAtMs + this.uptimeMs;
  }

  /** The process that calls. Every edge asks for it first, so that a dead one reaches nothing. */
  get caller(): Process {
    if (!this.#running?.isAlive) throw DEAD;
    return this.#running;
  }

  nextSerial(): number {
    return ++this.#serial;
  }

  aim(faults: readonly Fault[]): void {
    this.#faults = faults.map((fault) => ({ ...fault, met: 0 }));
    this.#hasWrittenKernel = false;
    this.struck = new Set();
  }

  /** Does something that a fault can strike. */
  exposed<Answer>(at: Fault['at'], work: () => Answer): Answer {
    const { caller } = this;
    let diesAfter = false;
    for (const fault of this.#faults) {
      if (fault.at !== at || (fault.isLate && !this.#hasWrittenKernel)) continue;
      const past = fault.met++ - fault.skip;
      if (past < 0 || (past > 0 && !(fault.lasts && fault.does === 'fail'))) continue;
      if (fault.does === 'fill') {
        this.disk.freeBlocks = Math.min(this.disk.freeBlocks, fault.leaves ?? 0);
        this.disk.hasGreedyNeighbour = fault.isGreedy ?? false;
        continue;
      }
      this.struck.add(`${fault.does} ${at}`);
      if (fault.does === 'fail') throw systemError(at === 'lock file' ? 'EMFILE' : 'EIO', 'injected');
      if (fault.does === 'kill before') this.#die(caller);
      diesAfter = true;
    }
    if (at === 'kernel write') this.#hasWrittenKernel = true;
    try {
      return work();
    } finally {
      if (diesAfter) this.#die(caller);
    }
  }

  /** It runs only within `run`. */
  spawn(main: () => Promise<void>): Process {
    const process = new Process(this.nextSerial());
    this.processes.set(process.pid, process);
    const exit = (): void => {
      process.leaked = [...process.descriptors.values()].map(({ path }) => path);
      this.end(process);
    };
    process.sleeps.push({ untilMs: 0, wake: () => void main().then(exit) });
    return process;
  }

  sleep(ms: number): Promise<void> {
    const { caller } = this;
    return new Promise((wake) => caller.sleeps.push({ untilMs: this.uptimeMs + ms, wake }));
  }

  /** Lets time pass until the process wakes, and lets it work until it sleeps again or ends. All others stand still. */
  async run(process: Process): Promise<void> {
    const next = process.sleeps.sort((a, b) => a.untilMs - b.untilMs).shift();
    if (!next) throw new Error('a process waits for something that never comes');
    this.uptimeMs = Math.max(this.uptimeMs + 1, next.untilMs);
    process.waitsFor = undefined;
    this.#running = process;
    next.wake();
    // Nothing in the bundle waits for real I/O, so one turn of the event loop is enough.
    await nextTurn();
    this.#running = undefined;
  }

  close(process: Process, number: number): void {
    const { inode } = process.descriptors.get(number)!;
    process.descriptors.delete(number);
    if (this.locks.get(inode)?.descriptor === number) this.locks.delete(inode);
    this.disk.release(inode);
  }

  end(process: Process): void {
    for (const number of [...process.descriptors.keys()]) this.close(process, number);
    process.isAlive = false;
    this.processes.delete(process.pid);
  }

  reboot(): void {
    for (const process of [...this.processes.values()]) this.end(process);
    if (this.disk.cutPower(this.dice)) this.struck.add('lose unsynced data');
    this.#bootedAtMs = this.nowMs + 30_000;
    this.uptimeMs = 60_000;
    this.boots++;
  }

  #die(process: Process): never {
    this.end(process);
    throw DEAD;
  }
}
