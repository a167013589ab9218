/** For the commands that ask the hardware itself, which the simulator does not have. */
import { LinuxBackend } from '../backend/linux.js';
import type { Host } from '../engine/host.js';
import { observe } from '../engine/observe.js';
import { readStoredState } from '../engine/records/stored-state.js';
import { findPorts } from '../engine/resolve/port-names.js';
import type { Observed, Port } from '../model/observed.js';
import { Refusal } from '../model/refusal.js';
import type { Netlink } from '../netlink/netlink.js';

/** `lacking` is what a simulation does not have: `counters`. */
export function kernelOf({ backend }: Host, lacking: string): Netlink {
  if (backend instanceof LinuxBackend) return backend.netlink;
  throw new Refusal('NOT_SIMULATED', `the simulator has no ${lacking}; run this without --simulate`);
}

/** The ports and their names, and these settings. */
export function glance(host: Host, settings: string[] = []): Observed {
  return observe(host, { settings }, readStoredState(host, false).records);
}

/** A port that stands for the one cage that `key` names. */
export function portOfCage(state: Observed, key: string): Port {
  const [port, ...others] = findPorts(state, [key]);
  if (port && others.every(({ cage }) => cage === port.cage)) return port;
  throw new Refusal('NOT_ONE_CAGE', `${key} must name one cage, or one of its ports`);
}
