/** Resets a transceiver, which a driver does only while every port on its cage is down. */
import { describeProblem, type Interruption, messageOf, type Problem, Refusal, yieldToSignals } from '../base/index.js';
import { USUAL_WAIT_MS } from '../engine/converge/wait-budget.js';
import { observeStack, putBackStack } from '../engine/keep-stack.js';
import { observe } from '../engine/observe.js';
import { canReset, resetModule } from '../ethtool/ioctls.js';
import { meansTwistedPair, readModuleEeprom, TWISTED_PAIR } from '../ethtool/module.js';
import { type Author, userOf } from '../ledger/author.js';
import { barOf } from '../ledger/confirm-window.js';
import type { JournalWriter } from '../ledger/journal-writer.js';
import { withLedger } from '../ledger/ledger.js';
import type { Site } from '../ledger/site.js';
import { isLive } from '../ledger/trail.js';
import type { LockOptions } from '../ledger/writer-lock.js';
import type { Attempt, Operation, Records, State } from '../model/index.js';
import type { Netlink } from '../netlink/netlink.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import { nameOf, sortedById } from '../reconcilers/hardware/topology.js';
import { ADMIN, isUp } from '../reconcilers/netdev/readings.js';
import { setAdminUp } from '../rtnetlink/link-settings.js';
import { getLink } from '../rtnetlink/links.js';
import { foresee } from '../stack/foresee/foresee.js';
import { describeItems } from '../stack/losses.js';
import { leftOfStack } from '../stack/report.js';
import { glance, kernelOf, portOfCage } from './glance.js';
import type { Outcome } from './results.js';
import { afterReboot } from './rollback/confirm-timer.js';

export interface ResetOptions extends LockOptions {
  /** Take the cage's ports down for the reset. */
  force?: boolean;
  author?: Author;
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
  state: State;
}

/** Whatever fails, and whenever `signal` aborts, the ports that it took down are brought up again. */
export async function resetCage(site: Site, key: string, options: ResetOptions = {}): Promise<ResetResult> {
  const netlink = kernelOf(site, 'module to reset');
  const denied = site.machine.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  return withLedger(site, 'module reset', options, async (found) => {
    const [damage] = found.stored.damage;
    if (damage) throw new Refusal(damage.code, damage.message);
    const { ledger, notes } = await afterReboot(found);
    for (const { message } of notes) site.log.warn({}, message);
    const { window, died, records } = ledger.stored;
    const bar = barOf(window, site.machine.bootId, false);
    if (bar) throw new Refusal(bar.code, bar.message);
    if (died.some((trail) => isLive(trail, site.machine.bootId)))
      throw new Refusal(
        'INTERRUPTED_RUN',
        'a run was interrupted; finish it with `portstate apply` or undo it with `portstate rollback` first',
      );
    const job = findJob(site, key, records);
    if (!canReset(netlink, job.ifindex)) {
      throw new Refusal('UNSUPPORTED', `${job.cage}: the port's driver cannot reset a module`);
    }
    if (isTwistedPair(netlink, job.ifindex)) throw new Refusal('NO_MODULE', `${job.cage}: ${TWISTED_PAIR}`);
    if (job.up.length > 0 && !options.force) throw needsForce(job);
    const run = ledger.stamp(options.author ?? { command: 'module reset', user: userOf() });
    const trail = { startedAt: run.time, run, before: job.state, attempts: [] };
    const { journalWriter } = ledger.begin({ type: 'started' }, { trail, planned: job.up.map(bounceOf), records });
    const result = await carryOut(site, netlink, job, journalWriter, options.signal);
    const { attempts } = journalWriter;
    // A port that stays down is left for `rollback` to raise.
    const stuck = attempts.filter(({ status }) => status === 'started');
    const rest =
      stuck.length > 0 ? { ...trail, attempts: stuck, after: {}, firstSinceBoot: false, unfinished: true } : undefined;
    const messages = [
      ...(result.reset ? [`${job.cage}: module reset`] : []),
      ...result.failures.map(describeProblem),
      ...result.lost,
    ];
    const entry = { bootId: job.state.bootId, outcome: result.outcome, attempts, messages };
    for (const { message } of ledger.end({ records, entry, rest }, (named) => ({ type: 'undone', rest: named.rest })))
      site.log.warn({}, message);
    return result;
  });
}

function findJob(site: Site, key: string, records: Records): Job {
  const overview = glance(site);
  const { cage, ifindex } = portOfCage(overview, key);
  const state = observe(site, records);
  const up = sortedById(state.ports).filter((port) => port.cage === cage && isUp(port));
  observeStack(site, state, up.map(bounceOf));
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
    from: 'up',
    to: 'down',
    fromText: 'up',
    toText: 'down, and up again',
    effects: [{ on: id, does: 'bounces' }],
  };
}

/** Returns what stays lost. */
async function putBack(site: Site, { state }: Job, lowered: Port[]): Promise<string[]> {
  const attempts = lowered.map((port): Attempt => ({ operation: bounceOf(port), status: 'done' }));
  const stack = await putBackStack(
    site,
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

/** The attempt that takes a port down ends only once the port is up again, so that whoever follows a kill raises it. */
async function carryOut(
  site: Site,
  netlink: Netlink,
  job: Job,
  journalWriter: JournalWriter,
  signal?: Interruption,
): Promise<ResetResult> {
  const { cage, ifindex, shared, up } = job;
  const failures: Problem[] = [];
  const write = (title: string, send: () => void): boolean => {
    try {
      send();
      site.log.info({ cage }, title);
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

  const attempts = new Map<Port, Attempt>();
  for (const port of up) {
    if (!(await mayGoOn())) break;
    const attempt: Attempt = { operation: bounceOf(port), status: 'started', ifindex: port.ifindex };
    journalWriter.started(attempt, job.state.records);
    if (turn(port, 'down')) attempts.set(port, attempt);
    else journalWriter.ended(attempt, 'failed', undefined);
  }
  const reset = (await mayGoOn()) && write(`${cage}: module reset`, () => resetModule(netlink, ifindex, { shared }));
  const [lowered, restored] = [[...attempts.keys()], [] as string[]];
  for (const [port, attempt] of attempts) {
    if (!turn(port, 'up')) continue;
    journalWriter.ended(attempt, 'done', undefined);
    restored.push(port.name);
  }
  const lost = await putBack(site, job, lowered);
  const incomplete = restored.length < lowered.length || (!reset && lost.length > 0);
  const outcome = incomplete ? 'rollback-incomplete' : reset ? 'changed' : 'rolled-back';
  return { outcome, cage, reset, shared, restored, lost, failures };
}
