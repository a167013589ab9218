/** Reads transceivers. */
import { LinuxBackend } from '../backend/linux.js';
import { type ModulePower, readModuleEeprom } from '../ethtool/module.js';
import type { Observed, Port } from '../model/observed.js';
import { codeOf, messageOf } from '../model/refusal.js';
import { nameOf } from '../model/topology.js';
import type { Netlink } from '../netlink/netlink.js';
import { modulePower } from '../reconcilers/module-power.js';
import { decodeModule } from '../transceiver/decode.js';
import type { DecodedModule } from '../transceiver/module.js';
import type { Host } from './host.js';

/** Why a cage's memory was not read at all. This says nothing of what is in the cage. */
export interface Obstacle {
  code: 'NOT_PERMITTED' | 'BUSY' | 'UNSUPPORTED' | 'NOT_SIMULATED';
  message: string;
}

export interface CageReport {
  id: string;
  name: string;
  power?: ModulePower;
  /** Absent where there is an obstacle. */
  module?: DecodedModule;
  obstacle?: Obstacle;
}

const OBSTACLES: Partial<Record<string, Obstacle>> = {
  EPERM: { code: 'NOT_PERMITTED', message: 'the kernel lets only root (CAP_NET_ADMIN) read a module' },
  EBUSY: { code: 'BUSY', message: 'the module is busy, as it is while its firmware is flashed; try again later' },
  EOPNOTSUPP: { code: 'UNSUPPORTED', message: "the port's driver, or this kernel, cannot read a module" },
};

export function obstacleOf(error: unknown): Obstacle | undefined {
  return OBSTACLES[codeOf(error) ?? ''];
}

/** Never throws: an empty cage is a module with a problem. */
export function readCage({ backend }: Host, state: Observed, port: Port): CageReport {
  const cage = state.cages[port.cage];
  const known = { id: port.cage, name: nameOf(state, port.cage), power: cage && modulePower.readingOf(cage) };
  if (backend instanceof LinuxBackend) return { ...known, ...readModule(backend.netlink, port) };
  return { ...known, obstacle: { code: 'NOT_SIMULATED', message: 'the simulator has no module memory' } };
}

function readModule(netlink: Netlink, { ifindex }: Port): Pick<CageReport, 'module' | 'obstacle'> {
  let obstacle: Obstacle | undefined;
  const module = decodeModule(({ address, ...range }) => {
    try {
      return readModuleEeprom(netlink, ifindex, { ...range, i2cAddress: address });
    } catch (error) {
      obstacle = obstacleOf(error);
      throw new Error(messageOf(error), { cause: error });
    }
  });
  return obstacle && module.standard === 'unknown' ? { obstacle } : { module };
}
