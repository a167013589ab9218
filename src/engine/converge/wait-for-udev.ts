/** Whether udev has finished with a netdev. Older kernels cannot rename a link that has been brought up before that. */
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
