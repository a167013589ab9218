/** What the reader of one tool's commands is given. */
import type { Draft } from '../kit/draft.js';
import { close, type Fact } from '../kit/import-file.js';
import type { Netdev, Netdevs } from '../kit/netdevs.js';

/** The cage at a devlink port index, on the live or simulated switch. */
export type CageAt = (handle: string, index: number) => { name: string; split: number } | undefined;

/** What the commands so far have done. */
export interface Machine {
  netdevs: Netdevs;
  devices: Map<string, Draft>;
  cageAt?: CageAt;
}

export interface Call extends Machine {
  args: string[];
  /** The whole command. It is listed, unless it is closed or broken into options. */
  fact: Fact;
}

export interface Tool {
  /** The command only asks, or is the network manager's business. */
  passesOver(args: string[]): boolean;
  read(call: Call): void;
}

/**
 * Breaks the rest of a command into facts, each a key and its value. `arity` gives the number of values of a key,
 * which is one unless it says otherwise.
 */
export function optionsOf(
  { fact }: Call,
  subject: string,
  words: readonly string[],
  arity: (key: string, rest: readonly string[]) => number = () => 1,
): Fact[] {
  const options: Fact[] = [];
  for (let at = 0; at < words.length;) {
    const key = words[at++] ?? '';
    const values = words.slice(at, at + arity(key, words.slice(at)));
    at += values.length;
    options.push(fact.file.fact(subject, key, fact.line, values.join(' ')));
  }
  if (options.length > 0) close(fact);
  return options;
}

export const byKey = (options: readonly Fact[]): Map<string, Fact> => new Map(options.map((each) => [each.key, each]));

/** In a command, `eth0.10` can only be a VLAN and `eth0:1` an address label. */
export function netdevOf({ netdevs, fact }: Call, name: string): Netdev {
  const netdev = netdevs.named(name, fact);
  if (/\.\d+$|:/.test(name)) netdev.markVirtual();
  return netdev;
}

/** Whether `word` is `whole` or an abbreviation of it, as iproute2 allows. */
export const abbreviates = (word: string | undefined, whole: string): boolean => !!word && whole.startsWith(word);
