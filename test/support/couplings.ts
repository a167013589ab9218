/** The couplings of the lab's cards (test/lab/cards/coupled.c and dsa-chip.c), for the ports of `server`. */
import type { Change, Coupling } from './simulated-machine.js';
import { cardTuning } from './snapshots.js';

export const mtuOf = (name: string, bytes: unknown): Change => [name, 'mtu', { bytes, min: 68, max: 9500 }];

/** A write of `cause`, such as `mtu` or `admin up`, returns the port's `effect` to its default. */
export function resets(name: string, cause: string, effect: string): Coupling {
  return { on: new RegExp(`^${name} ${cause}\\b`), sets: [[name, effect, cardTuning()[effect]]] };
}

/** The driver closes the port and opens it again. The kernel then leaves its user ports closed. */
export function bounce(name: string, on: RegExp): Coupling {
  return { on, sets: ['down', 'up'].map((state) => [name, 'admin', state]) };
}

/** The chip has one MTU for these members of a bridge, and the conduit `eth0` carries it with a tag of 4 bytes. */
export function sharedMtu(...names: string[]): Coupling {
  return {
    on: new RegExp(`^(${names.join('|')}) mtu `),
    sets: ({ to }) => [...names.map((name) => mtuOf(name, to)), mtuOf('eth0', Number(to) + 4)],
  };
}
