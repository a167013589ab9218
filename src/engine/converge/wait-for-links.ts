/** Waits for links that were lit before a run or a wave, and that are meant to be up after it. */
import { formatDuration, type Interruption } from '../../base/index.js';
import type { Site } from '../../ledger/site.js';
import { canDropCarrier, does, idsOf, nodesHit, problem } from '../../model/index.js';
import type { Finding, Netdev, NodeId, Operation, State, Target } from '../../model/index.js';
import { hasSameLayout } from '../../tree/layout.js';
import { isMeantDown, netdevAt, netdevsAt } from '../../tree/netdevs.js';
import { draftOf, membersOf, nameOfNode } from '../../tree/tree.js';

const POLL_MS = 100;

/** Hardware reports the loss of carrier some time after the write that causes it, and traffic hangs on a wave's wait. */
const STALE_CARRIER_MS = { run: 1000, wave: 3000 };

/** Met when any of its netdevs has carrier. */
interface Expectation {
  unit: NodeId;
  name: string;
  netdevs: Netdev[];
}

interface Watch {
  after: State;
  done: readonly Operation[];
  timeoutMs: number;
  signal?: Interruption;
}

export interface LinkWatch extends Watch {
  before: State;
  target: Target;
  /** Units that are rolled back anyway. */
  failed: ReadonlySet<string>;
}

export interface WaveWatch extends Watch {
  /** As they were while lit. */
  awaited: readonly Netdev[];
  /** A write to it has failed, so if it is down, it is not meant to be. */
  hasFailed(netdev: Netdev): boolean;
  onWait(names: string[]): void;
}

const netdevsOf = (state: State, unit: NodeId): Netdev[] => netdevsAt(state, membersOf(state, unit));

/** The links of the touched units that did not return in time. */
export function awaitLinks(site: Site, watch: LinkWatch): Promise<Finding[]> {
  const { before, after, target, done, failed } = watch;
  const touched = new Set(done.flatMap((each) => [...each.units, ...nodesHit(each, 'resets')]));
  const expectations = [...touched].flatMap((unit): Expectation[] => {
    const lit = netdevsOf(before, unit).filter(({ carrier }) => carrier);
    const netdevs = netdevsOf(after, unit).filter(({ id }) => !isMeantDown(target, id));
    if (failed.has(unit) || lit.length === 0 || netdevs.length === 0) return [];
    if (!hasSameLayout(before, after, unit)) return [{ unit, name: nameOfNode(after, unit), netdevs }];
    return netdevs.flatMap((each) =>
      lit.some(({ id }) => id === each.id) ? { unit, name: each.name, netdevs: [each] } : [],
    );
  });
  const flapped = new Set(done.filter(canDropCarrier).map(({ subject }) => subject));
  return awaitExpected(site, expectations, watch, (now, waitedMs) => {
    const isStale = flapped.has(now.id) && hasNotRetrained(netdevAt(before, now.id), now);
    return !isStale || waitedMs >= Math.min(STALE_CARRIER_MS.run, watch.timeoutMs);
  });
}

/** The links of a wave that did not return in time, or that their bonds did not take back. */
export async function awaitWave(site: Site, watch: WaveWatch): Promise<Finding[]> {
  const { after, awaited, done } = watch;
  const leftDown = netdevsAt(after, idsOf(awaited)).filter((each) => !each.up && watch.hasFailed(each));
  if (leftDown.length > 0)
    return leftDown.map((each) => noLink(each, 'no link: a write that failed has left it admin down'));
  const expectations = awaited.flatMap(({ id, unit }): Expectation[] => {
    const same = netdevAt(after, id);
    const netdevs = (same ? [same] : netdevsOf(after, unit)).filter(({ up }) => up);
    return netdevs.length > 0 ? [{ unit, name: same?.name ?? nameOfNode(after, unit), netdevs }] : [];
  });
  if (expectations.length > 0) watch.onWait([...new Set(expectations.map(({ name }) => name))]);
  return awaitExpected(site, expectations, watch, (now, waitedMs) => {
    const old = awaited.find(({ id }) => id === now.id);
    const own = done.filter(
      (each) => [now.id, now.unit].includes(each.subject) || nodesHit(each, 'resets').includes(now.unit),
    );
    const mayBeStaleMs = own.some(canDropCarrier) ? STALE_CARRIER_MS.run : 0;
    const staleMs = own.some((each) => does(each, 'flaps')) ? STALE_CARRIER_MS.wave : mayBeStaleMs;
    if (hasNotRetrained(old, now) && waitedMs < Math.min(staleMs, watch.timeoutMs)) return false;
    return !old?.servesGroup || now.servesGroup === true || now.group !== old.group;
  });
}

const hasNotRetrained = (old: Netdev | undefined, now: Netdev): boolean =>
  now.ifindex === old?.ifindex && now.carrierUps === old.carrierUps;

function noLink({ unit, name }: Pick<Expectation, 'unit' | 'name'>, message: string): Finding {
  return problem('NO_LINK', message, { name, units: [unit] });
}

/** `isBack` judges a netdev that shows carrier. */
async function awaitExpected(
  { machine }: Site,
  expectations: Expectation[],
  { after, timeoutMs, signal }: Watch,
  isBack: (now: Netdev, waitedMs: number) => boolean,
): Promise<Finding[]> {
  const [start, ids] = [performance.now(), expectations.flatMap(({ netdevs }) => idsOf(netdevs))];
  let state = draftOf(after, ids);
  for (let polls = 0; ids.length > 0 && !signal?.aborted; polls++) {
    const waitedMs = Math.max(performance.now() - start, polls * POLL_MS);
    const late = waitedMs >= timeoutMs;
    if (late || !machine.refresh(state, ids) || netdevsAt(state, ids).length < ids.length)
      state = machine.observe({ reasons: late });
    const current = ({ netdevs }: Expectation): Netdev[] => netdevsAt(state, idsOf(netdevs));
    const dark = expectations.filter((each) => !current(each).some((now) => now.carrier && isBack(now, waitedMs)));
    if (dark.length === 0) break;
    if (late)
      return dark.map((each) => noLink(each, `no link within ${formatDuration(timeoutMs)}: ${whyDark(current(each))}`));
    await machine.pause(POLL_MS);
  }
  return [];
}

function whyDark(netdevs: Netdev[]): string {
  if (netdevs.some(({ carrier }) => carrier)) return 'it has carrier, but its bond has not taken it back';
  if (!netdevs.some(({ up }) => up)) return 'its new ports are admin down; add "admin: up"';
  return netdevs.find(({ downReason }) => downReason)?.downReason ?? 'the kernel gives no reason';
}
