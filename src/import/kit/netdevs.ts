/**
 * The interfaces of one machine, and how they are stacked. An importer records what its files say of each. Which of them
 * are ports, and what reaches a port from a bond or bridge above it, is decided here for every format.
 */
import { ensure } from '../../base/index.js';
import { BadValue } from '../../config/parse/kit.js';
import { readSplit } from '../../reconcilers/split/keys.js';
import { carryPort, leaveOut } from './carry.js';
import { Draft } from './draft.js';
import { close, type Fact, list, type Match } from './import-file.js';

const NOT_PHYSICAL = 'it is not a physical port';
export const MANAGEMENT_PORT = "it is the switch's management port";
/** For the top of the output. */
export const LAYERS_STAY = 'Addresses, bridges, bonds and VLANs stay with the network manager.';

export interface Lower {
  netdev: Netdev;
  /** What names it as a member. */
  fact: Fact;
  /** It comes up when the interface above it does. */
  raised: boolean;
}

export class Netdev extends Draft {
  /** Why it is no port of ours. */
  notAPort?: string;
  /** Its members take its MTU. */
  isBond = false;
  match?: Match;
  /** The other tool says nothing if `match` finds no port. */
  optional?: boolean;
  readonly lowers: Lower[] = [];
  /** Facts that speak of it alone, and so concern no port if it is none. */
  readonly ownFacts: Fact[] = [];
  /** An MTU that a command set after the port had joined its bond, and after the bond got its own. */
  lateMtu?: Fact;

  constructor(
    name: string,
    public origin: Fact,
  ) {
    super(name);
  }

  markVirtual(): void {
    this.notAPort ??= NOT_PHYSICAL;
  }

  /** Records a member, or the parent of a VLAN. */
  standOn(netdev: Netdev, fact: Fact, raised = true): void {
    this.markVirtual();
    close(fact);
    this.lowers.push({ netdev, fact, raised });
  }
}

export class Netdevs {
  readonly byName = new Map<string, Netdev>();

  /** The interface of that name, which `line` of a file is the first to mention if it is new. */
  named(name: string, { file, line }: Pick<Fact, 'file' | 'line'>): Netdev {
    return ensure(this.byName, name, () => new Netdev(name, file.implied(name, name, line)));
  }

  /** Turns the ports into entries, and lists the rest. */
  carry(hosts?: string[]): void {
    const all = [...this.byName.values()];
    raiseLowers(all);
    passBondMtus(all);
    for (const netdev of all) {
      const { name, origin, notAPort, match, optional } = netdev;
      if (notAPort === undefined && name !== 'lo') {
        dropSettingsOfSplitCage(netdev);
        carryPort(netdev, origin, { match, optional, hosts });
        continue;
      }
      for (const fact of netdev.ownFacts) close(fact);
      if (name === 'lo') for (const { fact } of netdev.settings.values()) close(fact);
      else {
        listWhatMissesPorts(netdev);
        leaveOut(netdev, origin, 'NOT_A_PORT', notAPort ?? NOT_PHYSICAL);
      }
    }
  }
}

function raiseLowers(all: readonly Netdev[]): void {
  const up = new Set(all.filter((netdev) => netdev.get('admin')?.toLowerCase() === 'up'));
  for (const upper of up) {
    for (const { netdev, fact, raised } of upper.lowers) {
      if (!raised || netdev.settings.has('admin')) continue;
      netdev.set('admin', fact.file.implied(netdev.name, fact.key, fact.line), 'up');
      up.add(netdev);
    }
  }
}

/** The kernel gives a bond's MTU to each member, over the member's own. */
function passBondMtus(all: readonly Netdev[]): void {
  const bonds = new Set(all.filter((netdev) => netdev.isBond && netdev.settings.has('mtu')));
  for (const bond of bonds) {
    const mtu = bond.settings.get('mtu');
    for (const { netdev } of bond.lowers) {
      if (!mtu || netdev.lateMtu) continue;
      netdev.set('mtu', mtu.fact, mtu.value);
      if (netdev.isBond) bonds.add(netdev);
    }
  }
}

/** Settings of a virtual interface that someone may expect to find on the ports below it. */
function listWhatMissesPorts({ name, settings, lowers, isBond }: Netdev): void {
  const ports = lowers.map(({ netdev }) => netdev).filter(({ notAPort }) => notAPort === undefined);
  if (ports.length === 0) return;
  for (const { path, fact } of settings.values()) {
    if (path === 'admin' || path === 'description') continue;
    if (path === 'mtu' && (isBond || ports.every((port) => port.settings.has('mtu')))) continue;
    list(fact, `it is set on ${name}, not on the ports below it`);
  }
}

/** To the other tools, a split cage has no netdev of its name. To us, its settings would reach its subports. */
function dropSettingsOfSplitCage(netdev: Netdev): void {
  const mode = readSplit(netdev.get('split') ?? '1');
  if (!mode || mode instanceof BadValue || mode.split === 1) return;
  for (const { path, fact } of netdev.settings.values()) {
    if (path === 'split') continue;
    netdev.settings.delete(path);
    if (fact.value.kind !== 'empty') list(fact, `${netdev.name} is ${mode.absent ? 'disabled' : 'split'}`, netdev.name);
  }
}
