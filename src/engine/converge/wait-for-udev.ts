/** Lets udev name a new netdev first. Older kernels cannot rename a link that is up. */
import { readFileSync } from 'node:fs';
import type { Observed, Port } from '../../model/observed.js';
import type { Target } from '../../model/target.js';
import { isKernelName, unitOf } from '../../model/topology.js';
import type { Host } from '../host.js';

/** udev files each netdev when its rules have run. Newer versions file it earlier too, marked as unfinished. */
function isUdevDone({ ifindex }: Port): boolean {
  try {
    return !/^E:ID_(RENAMING|PROCESSING)=1$/m.test(readFileSync(`/run/udev/data/n${ifindex}`, 'utf8'));
  } catch {
    return false;
  }
}

/** The hardware ports in the target's cages that udev may yet rename. */
export function awaitingRename({ backend }: Host, state: Observed, target: Target): Port[] {
  const unnamed = Object.values(state.ports).filter(({ name, kind }) => kind === undefined && isKernelName(name));
  if (unnamed.length === 0 || !backend.renamesNetdevs()) return [];
  const cages = new Set(Object.values(target).flatMap((wants) => Object.keys(wants).map(unitOf)));
  return unnamed.filter((port) => cages.has(port.cage) && !isUdevDone(port));
}

const RENAME_WAIT = { tries: 100, pauseMs: 50 };

/** Gives udev up to five seconds to rename the new netdevs of cages whose earlier ones it had renamed. */
export async function awaitRenames({ backend }: Host, earlier: Observed[]): Promise<void> {
  if (!backend.renamesNetdevs()) return;
  const ports = earlier.flatMap((state) => Object.values(state.ports));
  const known = new Set(ports.map(({ ifindex }) => ifindex));
  const renamed = new Set(ports.filter(({ name }) => !isKernelName(name)).map(({ cage }) => cage));
  for (const cage of earlier.flatMap((state) => Object.values(state.cages))) {
    if (cage.removedBy !== undefined && renamed.has(cage.removedBy)) renamed.add(cage.id);
  }
  for (let tries = 0; tries < RENAME_WAIT.tries; tries++) {
    const now = Object.values(backend.observe({ settings: [] }).ports);
    if (!now.some((port) => !known.has(port.ifindex) && isKernelName(port.name) && renamed.has(port.cage))) return;
    await backend.pause(RENAME_WAIT.pauseMs);
  }
}
