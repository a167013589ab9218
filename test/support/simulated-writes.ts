/** The one place where the tests of simulated machines reach inside the product: it stands before the simulator's `write`. */
import { Simulator } from '../../src/machine/simulator/simulator.js';

export interface Write {
  setting: string;
  subject: string;
  name: string;
  to: unknown;
  toText: string;
}

export interface Hardware {
  /** Lets the write through. */
  accept(): void;
  /** Gives a port a reading, as a snapshot spells it. It works until the command ends. */
  disturb(subject: string, setting: string, reading: unknown): void;
  /** Stores the machine in the state folder, as the end of a command does. */
  save(): void;
}

/** While `work` runs, `driver` gets each write. What it throws is the kernel's answer, and what it returns are warnings. */
export async function withDriver<Result>(
  driver: (write: Write, hardware: Hardware) => string[] | void,
  work: () => Promise<Result>,
): Promise<Result> {
  const { write } = Simulator.prototype;
  Simulator.prototype.write = function (...args) {
    const [{ setting, subject, name, to, toText }] = args;
    const hardware: Hardware = {
      accept: () => void write.apply(this, args),
      disturb: (...change) => this.disturb(...change),
      save: () => this.close(),
    };
    return driver({ setting, subject, name, to, toText }, hardware) ?? [];
  };
  try {
    return await work();
  } finally {
    Simulator.prototype.write = write;
  }
}
