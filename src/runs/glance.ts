/** For the commands that ask the hardware itself, which the simulator does not have. */
import { Refusal } from '../base/index.js';
import { observe } from '../engine/observe.js';
import type { Site } from '../ledger/site.js';
import { readStoredState } from '../ledger/stored-state.js';
import { LinuxMachine } from '../machine/linux/linux.js';
import type { State } from '../model/index.js';
import type { Netlink } from '../netlink/netlink.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import { findPorts } from '../reconcilers/select/port-names.js';

/** `lacking` is what a simulation does not have: `counters`. */
export function kernelOf({ machine }: Site, lacking: string): Netlink {
  if (machine instanceof LinuxMachine) return machine.netlink;
  throw new Refusal('NOT_SIMULATED', `the simulator has no ${lacking}; run this without --simulate`);
}

/** The ports and their names, and these settings. */
export function glance(site: Site, keys: string[] = []): State {
  return observe(site, readStoredState(site).records, [{ keys }]);
}

/** A port that stands for the one cage that `key` names. */
export function portOfCage(state: State, key: string): Port {
  const [port, ...others] = findPorts(state, [key]);
  if (port && others.every(({ cage }) => cage === port.cage)) return port;
  throw new Refusal('NOT_ONE_CAGE', `${key} must name one cage, or one of its ports`);
}
