/** Lets udev name a new netdev first. Older kernels cannot rename a link that is up. */
import { existsSync, readFileSync } from 'node:fs';
import type { State, Target } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { lostRecords } from '../../reconcilers/hardware/lost-cages.js';
import type { Port } from '../../reconcilers/hardware/nodes.js';
import { cageOf, isKernelName } from '../../reconcilers/hardware/topology.js';
import { subscribeLinks } from '../../rtnetlink/links.js';
import type { Machine } from '../machine.js';

/** udev files each netdev when its rules have run. Newer versions file it earlier too, marked as unfinished. */
function isUdevDone({ ifindex }: Port): boolean {
  try {
    return !/^E:ID_(RENAMING|PROCESSING)=1$/m.test(readFileSync(`/run/udev/data/n${ifindex}`, 'utf8'));
  } catch {
    return false;
  }
}

const isRunning = (): boolean => existsSync('/run/udev/control');

/** Whether udev has events in hand, which is what `udevadm settle` waits for. */
export function isUdevBusy(): boolean {
  return isRunning() && existsSync('/run/udev/queue');
}

/** The hardware ports in the target's cages that udev may yet rename. */
export function awaitingRename(machine: Machine, state: State, target: Target): Port[] {
  const unnamed = Object.values(state.ports).filter(({ name, kind }) => kind === undefined && isKernelName(name));
  if (unnamed.length === 0 || !machine.awaitNames || !isRunning()) return [];
  const cages = new Set(Object.values(target).flatMap((wants) => Object.keys(wants).map(cageOf)));
  return unnamed.filter((port) => cages.has(port.cage) && !isUdevDone(port));
}

/** How long udev may go without naming a port. A busy one takes longer than this for all the ports of a switch. */
const PATIENCE_MS = 5000;
/** So that an endless flood of link events cannot hold up the run. */
const MAX_READINGS = 100;

/** Lets udev rename the new netdevs of cages whose earlier ones it had renamed. */
export async function awaitRenames(netlink: Netlink, observe: () => State, earlier: readonly State[]): Promise<void> {
  if (!isRunning()) return;
  const ports = earlier.flatMap((state) => Object.values(state.ports));
  const known = new Set(ports.map(({ ifindex }) => ifindex));
  const renamed = new Set(ports.filter(({ name }) => !isKernelName(name)).map(({ cage }) => cage));
  for (const [cage, lost] of earlier.flatMap(lostRecords)) {
    if (lost.ports.some(({ name }) => !isKernelName(name))) renamed.add(cage);
  }
  for (const cage of earlier.flatMap((state) => Object.values(state.cages))) {
    if (cage.removedBy !== undefined && renamed.has(cage.removedBy)) renamed.add(cage.id);
  }
  const isAwaited = ({ ifindex, name, cage }: Port): boolean =>
    !known.has(ifindex) && isKernelName(name) && renamed.has(cage);
  if (renamed.size === 0) return;
  for (let readings = 0; readings < MAX_READINGS; readings++)
    if (await hearRenames(netlink, observe, isAwaited)) return;
}

/** Reads the ports once, and then listens. Resolves to false if events were lost, so that it must start anew. */
async function hearRenames(
  netlink: Netlink,
  observe: () => State,
  isAwaited: (port: Port) => boolean,
): Promise<boolean> {
  const unnamed = new Set<number>();
  let end: (heardAll: boolean) => void = () => undefined;
  const ended = new Promise<boolean>((resolve) => (end = resolve));
  let timer: NodeJS.Timeout | undefined;
  // Listening starts first, or a rename just after the reading would be missed.
  const subscription = subscribeLinks(netlink, {
    onEvent({ ifindex, name, removed }) {
      const isSettled = removed || !isKernelName(name);
      if (!isSettled || !unnamed.delete(ifindex)) return;
      if (unnamed.size === 0) end(true);
      else timer?.refresh();
    },
    onOverflow: () => end(false),
  });
  try {
    for (const port of Object.values(observe().ports)) if (isAwaited(port)) unnamed.add(port.ifindex);
    if (unnamed.size === 0) return true;
    timer = setTimeout(end, PATIENCE_MS, true);
    return await ended;
  } finally {
    clearTimeout(timer);
    subscription.close();
  }
}
