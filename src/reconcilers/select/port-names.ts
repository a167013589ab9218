/** From what an operator calls a port to its id, whether or not it has a netdev right now. */
import { escapeInvisible, hasWildcard, listNames, parseKey, quote, Refusal, suggest } from '../../base/index.js';
import type { State } from '../../model/index.js';
import { lostCageFindings } from '../firmware/recovery.js';
import type { Port, PortId } from '../hardware/nodes.js';
import { cageOf, nameOf, portsOf, sortedById } from '../hardware/topology.js';
import { formerNames } from '../split/split-record.js';
import { Selectors } from './selectors.js';

const LABEL = /^(?:l\d+)?p\d+(?:s\d+)?$/;

export class PortNames {
  readonly selectors: Selectors;
  readonly #current = new Map<string, PortId>();
  readonly #former: Map<string, PortId>;

  /** `earlier` lends the names of ports that an interrupted run has destroyed. */
  constructor(
    readonly state: State,
    earlier?: State,
  ) {
    this.selectors = new Selectors(state);
    const namesIn = ({ ports }: State): [string, PortId][] =>
      Object.values(ports).flatMap(({ id, name, altnames }) =>
        [name, ...altnames].map((each): [string, PortId] => [each, id]),
      );
    for (const [name, id] of namesIn(state)) this.#current.set(name, id);
    this.#former = new Map([...formerNames(state), ...(earlier ? namesIn(earlier) : [])]);
  }

  /** The names and the globs in a key. An existing name wins over reading it as a range or a glob. */
  split(key: string): { plain: string[]; globs: string[] } {
    if (this.#current.has(key)) return { plain: [key], globs: [] };
    const { names, fault } = parseKey(key);
    if (fault !== undefined || !hasWildcard(key)) return { plain: names, globs: [] };
    return { plain: names.filter((name) => !hasWildcard(name)), globs: names.filter(hasWildcard) };
  }

  /** Every id that the name can mean, best first. More than one is ambiguous; one need not exist. */
  candidates(name: string): string[] {
    const current = this.#current.get(name);
    if (current !== undefined) return [current];
    const byLabel = Object.values(this.state.devices).flatMap(({ id, namePrefixes }) =>
      ['', `${id}/`, ...namePrefixes].flatMap((prefix) => {
        const label = name.slice(prefix.length);
        return name.startsWith(prefix) && LABEL.test(label) ? `${id}/${label}` : [];
      }),
    );
    const [, stem = name, subport = ''] = /^(.*\d)(s\d+)$/.exec(name) ?? [];
    const former =
      this.#former.get(name) ?? (this.#former.has(stem) ? `${this.#former.get(stem)}${subport}` : undefined);
    const known = [...new Set(byLabel)].filter((id) => this.state.cages[cageOf(id)]);
    if (known.length > 0) return known;
    return former === undefined ? [...new Set(byLabel)] : [former];
  }

  /** Why names mean no port, and which ports there are. */
  whyNotFound(key: string, names: string[]): string {
    const { state } = this;
    const stacked = state.stacked.find(({ name }) => names.includes(name));
    if (stacked) return `${stacked.name} is a ${stacked.kind}, not a port; leave it to the network manager`;
    const { fault } = parseKey(key);
    if (fault !== undefined && !this.#current.has(key)) {
      return escapeInvisible(`there is no port ${key}, and it is not a range: ${fault}`);
    }
    const existing = sortedById(state.ports).map(({ name }) => name);
    const unlike = existing.filter((name) => !sameStem(name, key));
    const near = names.length === 1 ? suggest(names.join(''), unlike) : undefined;
    const hint = near === undefined ? '' : ` (did you mean ${near}?)`;
    const there = existing.length > 0 ? listNames(existing) : 'none';
    return escapeInvisible(`there is no port ${listNames(names)}${hint}; the ports are ${there}`);
  }
}

/** `swp33` is no typo of `swp3`. */
const sameStem = (a: string, b: string): boolean => a.replace(/\d+/g, '') === b.replace(/\d+/g, '');

export function whyAmbiguous(name: string, candidates: string[]): string {
  return `${name} is on several devices; write ${candidates.join(' or ')}`;
}

interface Argument {
  /** Of a cage that exists, or of a subport of one. */
  id: string;
  name: string;
  key: string;
  isOneOfMany: boolean;
}

function lookUp(names: PortNames, keys: readonly string[]): Argument[] {
  const { state, selectors } = names;
  return keys.flatMap((key) => {
    const { plain, globs } = names.split(key);
    const found = globs.length > 0 ? selectors.find({ name: globs }) : [];
    if (globs.length > 0 && found.length === 0) throw new Refusal('NO_SUCH_PORT', selectors.whyNothing(quote(key)));
    const named = plain.map((name) => {
      const [id = '', ...others] = names.candidates(name);
      if (!state.cages[cageOf(id)]) throw new Refusal('NO_SUCH_PORT', names.whyNotFound(key, [name]));
      if (others.length > 0) throw new Refusal('AMBIGUOUS_PORT', whyAmbiguous(name, [id, ...others]));
      return { id, name, key, isOneOfMany: plain.length > 1 };
    });
    return [...named, ...found.map(({ id }) => ({ id, name: nameOf(state, id), key, isOneOfMany: true }))];
  });
}

/** The ids of the cages and subports that command-line arguments name, with a netdev or not. Throws a `Refusal`. */
export function findIds(state: State, keys: readonly string[]): string[] {
  return [...new Set(lookUp(new PortNames(state), keys).map(({ id }) => id))];
}

/** The ports that command-line arguments name, in that order. A cage stands for its subports. Throws a `Refusal`. */
export function findPorts(state: State, keys: string[]): Port[] {
  const names = new PortNames(state);
  const found = lookUp(names, keys).flatMap(({ id, name, key, isOneOfMany }) => {
    const cage = state.cages[cageOf(id)];
    const ports = cage?.id === id ? portsOf(state, cage) : [state.ports[id] ?? []].flat();
    if (ports.length > 0 || (cage?.removedBy !== undefined && isOneOfMany)) return ports;
    const lost = lostCageFindings(state).find(({ units }) => units.includes(cageOf(id)));
    if (lost && isOneOfMany) return [];
    if (lost) throw new Refusal('NO_SUCH_PORT', `${name} is ${lost.message}`);
    if (cage?.removedBy === undefined) throw new Refusal('NO_SUCH_PORT', names.whyNotFound(key, [name]));
    const taker = nameOf(state, cage.removedBy);
    throw new Refusal('NO_SUCH_PORT', `${name} has no netdev: the split of ${taker} has taken its lanes`);
  });
  return [...new Set(found)];
}
