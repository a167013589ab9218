/** Resets a transceiver, which a driver does only while every port on its cage is down. */
import type { Problem } from '../config/desired.js';
import { USUAL_WAIT_MS } from '../engine/converge/wait-budget.js';
import type { Host } from '../engine/host.js';
import { leftOfStack, observeStack, putBackStack } from '../engine/keep-stack.js';
import { asWriter, type LockOptions } from '../engine/records/writer-lock.js';
import { canReset, resetModule } from '../ethtool/ioctls.js';
import { meansTwistedPair, readModuleEeprom } from '../ethtool/module.js';
import { type Interruption, yieldToSignals } from '../model/interruption.js';
import type { Observed, Port } from '../model/observed.js';
import type { Attempt, Operation } from '../model/operation.js';
import { messageOf, Refusal } from '../model/refusal.js';
import { nameOf, sortedById } from '../model/topology.js';
import type { Netlink } from '../netlink/netlink.js';
import { ADMIN, isUp } from '../reconcilers/netdev/admin-state.js';
import { setAdminUp } from '../rtnetlink/link-settings.js';
import { getLink } from '../rtnetlink/links.js';
import type { Outcome } from '../runs/results.js';
import { foresee } from '../stack/foresee.js';
import { describeItems } from '../stack/losses.js';
import { glance, kernelOf, portOfCage } from './hardware.js';
import { TWISTED_PAIR } from './modules.js';

export interface ResetOptions extends LockOptions {
  /** Take the cage's ports down for the reset. */
  force?: boolean;
}

export interface ResetResult {
  outcome: Outcome;
  cage: string;
  reset: boolean;
  /** The cage is split, so the reset is that of a module which several ports share. */
  shared: boolean;
  /** Ports that were taken down and are up again. */
  restored: string[];
  /** What went with that, and could not be put back. */
  lost: string[];
  failures: Problem[];
}

interface Job {
  cage: string;
  ifindex: number;
  shared: boolean;
  up: Port[];
  state: Observed;
}

/** Whatever fails, and whenever `signal` aborts, the ports that it took down are brought up again. */
export async function resetCage(host: Host, key: string, options: ResetOptions = {}): Promise<ResetResult> {
  const netlink = kernelOf(host, 'module to reset');
  const denied = host.backend.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return asWriter(host, 'module reset', options, () => {
    const job = findJob(host, key);
    if (!canReset(netlink, job.ifindex)) {
      throw new Refusal('UNSUPPORTED', `${job.cage}: the port's driver cannot reset a module`);
    }
    if (isTwistedPair(netlink, job.ifindex)) throw new Refusal('NO_MODULE', `${job.cage}: ${TWISTED_PAIR}`);
    if (job.up.length > 0 && !options.force) throw needsForce(job);
    return carryOut(host, netlink, job, options.signal);
  });
}

function findJob(host: Host, key: string): Job {
  const overview = glance(host);
  const { cage, ifindex } = portOfCage(overview, key);
  const state = host.backend.observe({ settings: [] });
  const up = sortedById(state.ports).filter((port) => port.cage === cage && isUp(port));
  observeStack(host, state, up.map(bounceOf));
  return { cage: nameOf(state, cage), ifindex, shared: (state.cages[cage]?.split ?? 1) > 1, up, state };
}

function isTwistedPair(netlink: Netlink, ifindex: number): boolean {
  try {
    readModuleEeprom(netlink, ifindex, { offset: 0, length: 1 });
    return false;
  } catch (error) {
    return meansTwistedPair(error);
  }
}

function bounceOf({ id, name, cage }: Port): Operation {
  return {
    setting: ADMIN,
    subject: id,
    name,
    units: [cage],
    to: 'down',
    fromText: 'up',
    toText: 'down',
    disrupts: [id],
  };
}

/** Returns what stays lost. */
async function putBack(host: Host, { state }: Job, lowered: Port[]): Promise<string[]> {
  const attempts = lowered.map((port): Attempt => ({ operation: bounceOf(port), status: 'done' }));
  const stack = await putBackStack(
    host,
    { before: state, attempts },
    { state, wiped: new Set(), waitMs: USUAL_WAIT_MS },
  );
  return stack ? leftOfStack(stack) : [];
}

function needsForce({ cage, up, state }: Job): Refusal {
  const names = up.map(({ name }) => name).join(', ');
  const [verb, them] = up.length === 1 ? ['is', 'it'] : ['are', 'them'];
  const doomed = state.stack ? foresee(state.stack, state, up.map(bounceOf)).noUndo : [];
  const losses = describeItems(doomed, 'loses').map((loss) => `; then ${loss}`);
  const advice = `pass --force to take ${them} down, reset the module and bring ${them} up again${losses.join('')}`;
  return new Refusal('NEEDS_FORCE', `${cage}: the module cannot be reset while ${names} ${verb} up; ${advice}`);
}

async function carryOut(host: Host, netlink: Netlink, job: Job, signal?: Interruption): Promise<ResetResult> {
  const { cage, ifindex, shared, up } = job;
  const failures: Problem[] = [];
  const write = (title: string, send: () => void): boolean => {
    try {
      send();
      host.log.info({ cage }, title);
      return true;
    } catch (error) {
      failures.push({ code: 'WRITE_FAILED', message: `${title} failed: ${messageOf(error)}` });
      return false;
    }
  };
  const mayGoOn = async (): Promise<boolean> => {
    // A signal is delivered between two turns of the event loop, and the first may be half over.
    await yieldToSignals().then(() => yieldToSignals());
    if (signal?.aborted && failures.length === 0) {
      failures.push({ code: 'INTERRUPTED', message: `stopped by ${String(signal.reason)}` });
    }
    return failures.length === 0;
  };
  const turn = (port: Port, to: 'up' | 'down'): boolean =>
    write(`${port.name}: admin ${to}`, () => {
      setAdminUp(netlink, port.ifindex, to === 'up');
      if (getLink(netlink, port.ifindex)?.adminUp !== (to === 'up')) throw new Error('it does not read back');
    });

  const lowered: Port[] = [];
  for (const port of up) if ((await mayGoOn()) && turn(port, 'down')) lowered.push(port);
  const reset = (await mayGoOn()) && write(`${cage}: module reset`, () => resetModule(netlink, ifindex, { shared }));
  const restored = lowered.filter((port) => turn(port, 'up')).map(({ name }) => name);
  const lost = await putBack(host, job, lowered);
  const incomplete = restored.length < lowered.length || (!reset && lost.length > 0);
  const outcome = incomplete ? 'rollback-incomplete' : reset ? 'changed' : 'rolled-back';
  return { outcome, cage, reset, shared, restored, lost, failures };
}
