/** Reads and decodes transceivers. */
import { codeOf, Refusal } from '../base/index.js';
import { meansTwistedPair, type ModulePower, readModuleEeprom, TWISTED_PAIR } from '../ethtool/module.js';
import type { Site } from '../ledger/site.js';
import { LinuxMachine } from '../machine/linux/linux.js';
import { Simulator } from '../machine/simulator/simulator.js';
import { readingOf, type State } from '../model/index.js';
import type { Netlink } from '../netlink/netlink.js';
import { type InstalledModule, MODULE_FIRMWARE } from '../reconcilers/firmware/module-firmware.js';
import type { CageId, Port } from '../reconcilers/hardware/nodes.js';
import { nameOf, portsOf, sortedById } from '../reconcilers/hardware/topology.js';
import { modulePower } from '../reconcilers/link/module-power.js';
import { findPorts } from '../reconcilers/select/port-names.js';
import { glance } from '../runs/glance.js';
import { decodeModule } from '../transceiver/decode.js';
import type { DecodedModule } from '../transceiver/module.js';

/** Why a cage's memory was not read at all. This says nothing of what is in the cage. */
export interface Obstacle {
  code: 'NO_CAPABILITY' | 'BUSY' | 'UNSUPPORTED' | 'NO_NETDEV' | 'NOT_SIMULATED';
  message: string;
}

/** It has one of `module`, `simulated` and `obstacle`. */
export interface CageReport {
  id: CageId;
  name: string;
  power?: ModulePower;
  module?: DecodedModule;
  simulated?: InstalledModule;
  obstacle?: Obstacle;
}

const OBSTACLES: Partial<Record<string, Obstacle>> = {
  EPERM: { code: 'NO_CAPABILITY', message: 'the kernel lets only root (CAP_NET_ADMIN) read a module' },
  EBUSY: { code: 'BUSY', message: 'the module is busy, as it is while its firmware is flashed; try again later' },
  EOPNOTSUPP: { code: 'UNSUPPORTED', message: "the port's driver, or this kernel, cannot read a module" },
};

export function obstacleOf(error: unknown): Obstacle | undefined {
  return OBSTACLES[codeOf(error) ?? ''];
}

export function refusalFor(name: string, { code, message }: Obstacle): Refusal {
  return new Refusal(code, `${name}: ${message}`);
}

/** The cages that `keys` name, or else every cage. Throws a `Refusal` where not one of them can be read. */
export function readCages(site: Site, keys: string[]): CageReport[] {
  const state = glance(site, [modulePower.key]);
  const named = [...new Set(findPorts(state, keys).map(({ cage }) => cage))];
  const ids = keys.length > 0 ? named : sortedById(state.cages).map(({ id }) => id);
  const reports = ids
    .map((id) => readCage(site, state, id))
    // A netdev without devlink that cannot read a module has no cage to speak of.
    .filter(({ id, obstacle }) => keys.length > 0 || state.cages[id]?.panel || obstacle?.code !== 'UNSUPPORTED');
  const [first] = reports;
  if (!first) throw new Refusal('UNSUPPORTED', 'no port here has a cage for a module');
  if (first.obstacle && reports.every(({ obstacle }) => obstacle)) throw refusalFor(first.name, first.obstacle);
  return reports;
}

/** Never throws: an empty cage is a module with a problem. */
export function readCage({ machine }: Site, state: State, id: CageId): CageReport {
  const cage = state.cages[id];
  const [port] = cage ? portsOf(state, cage) : [];
  const known = { id, name: nameOf(state, id), power: readingOf(cage, modulePower.key) };
  if (!port) return { ...known, obstacle: { code: 'NO_NETDEV', message: 'no netdev to read it through' } };
  if (machine instanceof LinuxMachine) return { ...known, ...readModule(machine.netlink, port) };
  const simulated = machine instanceof Simulator && readingOf(machine.hardware.state.cages[id], MODULE_FIRMWARE);
  if (simulated) return { ...known, simulated };
  return { ...known, obstacle: { code: 'NOT_SIMULATED', message: 'the snapshot does not say what is in the cage' } };
}

function readModule(netlink: Netlink, { ifindex }: Port): Pick<CageReport, 'module' | 'obstacle'> {
  let failure: unknown;
  const module = decodeModule(({ address, ...range }) => {
    try {
      return readModuleEeprom(netlink, ifindex, { ...range, i2cAddress: address });
    } catch (error) {
      failure = error;
      throw error;
    }
  });
  if (meansTwistedPair(failure)) {
    return { module: { standard: 'unknown', problems: [{ code: 'twisted-pair', message: TWISTED_PAIR }] } };
  }
  const obstacle = obstacleOf(failure);
  return obstacle && module.standard === 'unknown' ? { obstacle } : { module };
}
