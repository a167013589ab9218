/** Which cages and subports a glob or a `match` finds. */
import {
  ensure,
  escapeInvisible,
  expandKey,
  fitsAny,
  fitsGlob,
  hasWildcard,
  listNames,
  quote,
} from '../../base/index.js';
import type { PortMatch } from '../../config/desired.js';
import type { State } from '../../model/index.js';
import type { Cage, Port, PortId } from '../hardware/nodes.js';
import { type CageFacts, factsOf } from '../hardware/port-facts.js';
import { isKernelName, nameOf, portsOf, sortedById } from '../hardware/topology.js';
import { addressesOfTakenCages, formerNames } from '../split/split-record.js';

/** The ids of the ports that a cage will have. */
export type PortsUnder = (cage: Cage) => PortId[];

export interface Found {
  /** Of a cage or a subport. */
  id: string;
  /** It was found only by a name that a split hands to another port. */
  byKernelName?: boolean;
}

interface Candidate extends CageFacts {
  cage: Cage;
  ports: Port[];
  /** What its whole port is called, or would be. */
  names: string[];
  /** The first subport inherits the permanent address of the whole port. */
  address?: string;
}

const LABEL_GLOB = /^(?:.*\/)?(?:l[\d*?]+)?p[\d*?s]+$/;

const namesOf = ({ name, altnames }: Port): string[] => [name, ...altnames];
const digitsOf = (address: string): string => address.replace(/[:.-]/g, '');
/** A glob that is written in octets keeps to them. Any other is compared digit by digit. */
const fitsAddress = (glob: string, address: string): boolean =>
  /^[^:.-]{1,3}([:-][^:.-]{1,3})+$/.test(glob)
    ? fitsGlob(glob.replaceAll('-', ':'), address)
    : fitsGlob(digitsOf(glob), digitsOf(address));
const fitsSome = (globs: readonly string[], texts: readonly string[]): boolean =>
  texts.some((text) => fitsAny(globs, text));

export class Selectors {
  #candidates: Candidate[] | undefined;

  constructor(readonly state: State) {}

  /** A cage where the selector fits the cage itself, and otherwise those of its subports that it fits. */
  find(match: PortMatch, layout: PortsUnder = (cage) => portsOf(this.state, cage).map(({ id }) => id)): Found[] {
    if (Object.keys(match).length === 0) return [];
    const name = match.name?.flatMap((glob) => [glob, ...expandKey(glob)]);
    const [bus, mac] = [match.bus?.map((glob) => glob.toLowerCase().replace(/^\w+\//, '')), match.mac];
    const namedDrivers = match.driver?.filter((glob) => !hasWildcard(glob));
    const candidates = this.#all().filter(
      (each) =>
        (!match.driver || fitsAny(match.driver, each.driver)) &&
        (!bus || fitsAny(bus, each.bus?.toLowerCase())) &&
        (!each.notPhysical || fitsAny(namedDrivers ?? [], each.driver)),
    );
    const found = candidates.flatMap((each) => this.#findIn(each, { name, mac }, layout));
    const labels = name?.filter((glob) => LABEL_GLOB.test(glob)) ?? [];
    // As for a range, a netdev's own name wins over a label.
    if (found.length > 0 || labels.length === 0) return found;
    return candidates.flatMap((each) => this.#findIn(each, { name: labels, mac }, layout, true));
  }

  /** `what` is the selector, as the operator wrote it. */
  whyNothing(what: string): string {
    const groups = new Map<string, string[]>();
    for (const { ports, driver = 'an unknown driver', notPhysical } of this.#all()) {
      const kind = notPhysical ? `${driver}; ${notPhysical}, so only its name or "driver: ${driver}" picks it` : driver;
      for (const { name } of ports) ensure(groups, kind, () => []).push(name);
    }
    const there = [...groups].map(([kind, names]) => `${listNames(names)} (${kind})`).join(', ');
    return escapeInvisible(`${what} finds no port; the ports are ${there || 'none'}`);
  }

  #findIn(candidate: Candidate, { name, mac }: PortMatch, layout: PortsUnder, byLabel = false): Found[] {
    const { cage, ports, names, address } = candidate;
    const labelsOf = (id: string): string[] => (cage.panel ? [id, id.slice(cage.panel.device.length + 1)] : []);
    const hasMac = (own: string | undefined): boolean =>
      !mac || (own !== undefined && mac.some((glob) => fitsAddress(glob, own)));
    const isCageMac = hasMac(address);
    const isCageName = !name || fitsSome(name, byLabel ? labelsOf(cage.id) : names);
    if (isCageMac && isCageName) return [{ id: cage.id }];
    if (isCageMac && name && ports.length > 0 && ports.every((port) => isKernelName(port.name))) {
      const isAny = fitsAny(name, 'eth0') && fitsAny(name, 'eth98765');
      if (isAny || (cage.split === 1 && fitsAny(name, ports[0]?.name))) return [{ id: cage.id, byKernelName: !isAny }];
    }
    const subports = layout(cage).filter((id) => id !== cage.id);
    return subports.flatMap((id) => {
      const port = subports.length === cage.split ? this.state.ports[id] : undefined;
      const own = byLabel ? labelsOf(id) : port ? namesOf(port) : [nameOf(this.state, id)];
      return (isCageMac || hasMac(port?.hardware?.permanentAddress)) && (isCageName || fitsSome(name, own))
        ? { id }
        : [];
    });
  }

  #all(): Candidate[] {
    const { state } = this;
    if (this.#candidates) return this.#candidates;
    const [former, taken] = [formerNames(state), addressesOfTakenCages(state)];
    const namesOfCage = ({ id, panel, split }: Cage, ports: Port[]): string[] => {
      const own = ports.flatMap(namesOf);
      if (!panel) return own;
      if (split === 1 && own.length > 0) return own.filter((name) => !isKernelName(name));
      const prefixes = ports.length > 0 ? [] : (state.devices[panel.device]?.namePrefixes ?? []);
      return [
        ...own.flatMap((name) => /^(.*\d)s\d+$/.exec(name)?.[1] ?? []),
        ...prefixes.map((prefix) => prefix + panel.label),
        ...former.flatMap(([name, owner]) => (owner === id ? name : [])),
      ];
    };
    return (this.#candidates = sortedById(state.cages).map((cage) => {
      const ports = portsOf(state, cage);
      const address = ports[0]?.hardware?.permanentAddress ?? taken.get(cage.id);
      return { ...factsOf(state, cage), cage, ports, address, names: namesOfCage(cage, ports) };
    }));
  }
}

/** `driver "ice" and bus "0000:3b:*"`. */
export function describeMatch(match: PortMatch): string {
  const parts = Object.entries(match).map(
    ([key, globs]: [string, string[]]) => `${key} ${globs.map(quote).join(' or ')}`,
  );
  return parts.join(' and ');
}
