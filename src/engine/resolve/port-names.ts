/** From what an operator calls a port to its id, whether or not it has a netdev right now. */
import { parseKey } from '../../config/port-keys.js';
import { suggest } from '../../config/suggest.js';
import { escapeInvisible } from '../../config/wording.js';
import type { Observed, Port, PortId } from '../../model/observed.js';
import { Refusal } from '../../model/refusal.js';
import { nameOf, portsOf, sortedById, unitOf } from '../../model/topology.js';
import { lostCageFindings } from '../../reconcilers/lifecycle.js';
import { formerNames } from '../../reconcilers/lifecycle.js';
import { listNames } from '../findings.js';

const LABEL = /^(?:l\d+)?p\d+(?:s\d+)?$/;

export class PortNames {
  readonly #current = new Map<string, PortId>();
  readonly #former: Map<string, PortId>;

  /** `earlier` lends the names of ports that an interrupted run has destroyed. */
  constructor(
    readonly state: Observed,
    earlier?: Observed,
  ) {
    const namesIn = ({ ports }: Observed): [string, PortId][] =>
      Object.values(ports).flatMap(({ id, name, altnames }) =>
        [name, ...altnames].map((each): [string, PortId] => [each, id]),
      );
    for (const [name, id] of namesIn(state)) this.#current.set(name, id);
    this.#former = new Map([...formerNames(state), ...(earlier ? namesIn(earlier) : [])]);
  }

  /** An existing name wins over reading it as a range. */
  expand(key: string): string[] {
    return this.#current.has(key) ? [key] : parseKey(key).names;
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
    const known = [...new Set(byLabel)].filter((id) => this.state.cages[unitOf(id)]);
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
    const near =
      names.length === 1
        ? suggest(
            names.join(''),
            existing.filter((name) => !sameStem(name, key)),
          )
        : undefined;
    const hint = near === undefined ? '' : ` (did you mean ${near}?)`;
    return escapeInvisible(
      `there is no port ${listNames(names)}${hint}; the ports are ${existing.length > 0 ? listNames(existing) : 'none'}`,
    );
  }
}

/** `swp33` is no typo of `swp3`. */
const sameStem = (a: string, b: string): boolean => a.replace(/\d+/g, '') === b.replace(/\d+/g, '');

export function whyAmbiguous(name: string, candidates: string[]): string {
  return `${name} is on several devices; write ${candidates.join(' or ')}`;
}

/** The ports that command-line arguments name, in that order. A cage stands for its subports. Throws a `Refusal`. */
export function findPorts(state: Observed, keys: string[]): Port[] {
  const names = new PortNames(state);
  const found = keys.flatMap((key) => {
    const expanded = names.expand(key);
    return expanded.flatMap((name) => {
      const [id = '', ...others] = names.candidates(name);
      const cage = state.cages[unitOf(id)];
      if (cage && others.length > 0) throw new Refusal('AMBIGUOUS_PORT', whyAmbiguous(name, [id, ...others]));
      const ports = cage?.id === id ? portsOf(state, cage) : [state.ports[id] ?? []].flat();
      if (ports.length > 0 || (cage?.removedBy !== undefined && expanded.length > 1)) return ports;
      const lost = lostCageFindings(state).find(({ units }) => units.includes(unitOf(id)));
      if (lost && expanded.length > 1) return [];
      if (lost) throw new Refusal('NO_SUCH_PORT', `${name} is ${lost.message}`);
      if (cage?.removedBy === undefined) throw new Refusal('NO_SUCH_PORT', names.whyNotFound(key, [name]));
      throw new Refusal(
        'NO_SUCH_PORT',
        `${name} has no netdev: the split of ${nameOf(state, cage.removedBy)} has taken its lanes`,
      );
    });
  });
  return [...new Set(found)];
}
