/** Waits for links that were lit before a run or a wave, and that are meant to be up after it. */
import type { Interruption } from '../../base/interruption.js';
import { formatDuration } from '../../base/wording.js';
import type { Site } from '../../ledger/site.js';
import type { Finding } from '../../model/finding.js';
import { canDropCarrier, type Operation } from '../../model/operation.js';
import type { Port, State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { nameOf, portsOf } from '../../reconcilers/hardware/topology.js';
import { isMeantDown, isUp } from '../../reconcilers/lifecycle.js';

const POLL_MS = 100;
/** Hardware reports the loss of carrier some time after the write that causes it, and traffic hangs on a wave's wait. */
const STALE_CARRIER_MS = { run: 1000, wave: 3000 };

/** Met when any of its ports has carrier. */
interface Expectation {
  cage: string;
  name: string;
  ports: Port[];
}

export interface LinkWatch {
  before: State;
  after: State;
  target: Target;
  done: readonly Operation[];
  /** Units that are rolled back anyway. */
  failed: ReadonlySet<string>;
  timeoutMs: number;
  signal?: Interruption;
}

function expectationsOf({ before, after, target, done, failed }: LinkWatch): Expectation[] {
  const meantUp = (port: Port): boolean => !isMeantDown(target, port.id);
  const touched = new Set(done.flatMap(({ units, wipes = [] }) => [...units, ...wipes]));
  return [...touched].flatMap((id) => {
    const [old, cage] = [before.cages[id], after.cages[id]];
    if (!old || !cage || failed.has(id)) return [];
    const lit = portsOf(before, old).filter(({ carrier }) => carrier);
    const ports = portsOf(after, cage).filter(meantUp);
    if (old.split !== cage.split)
      return lit.length > 0 && ports.length > 0 ? { cage: id, name: nameOf(after, id), ports } : [];
    return ports
      .filter((port) => lit.some((each) => each.id === port.id))
      .map((port) => ({ cage: id, name: port.name, ports: [port] }));
  });
}

/** The links of the touched cages that did not return in time. */
export function awaitLinks(site: Site, watch: LinkWatch): Promise<Finding[]> {
  const flapped = new Set(watch.done.filter(canDropCarrier).map(({ subject }) => subject));
  return awaitExpected(site, expectationsOf(watch), watch, (now, waitedMs) => {
    const isStale = flapped.has(now.id) && hasNotRetrained(watch.before.ports[now.id], now);
    return !isStale || waitedMs >= Math.min(STALE_CARRIER_MS.run, watch.timeoutMs);
  });
}

export interface WaveWatch extends Pick<LinkWatch, 'after' | 'done' | 'timeoutMs' | 'signal'> {
  /** As they were while lit. */
  awaited: readonly Port[];
  /** A write to it has failed, so if it is down, it is not meant to be. */
  hasFailed(port: Port): boolean;
  onWait(names: string[]): void;
}

/** The links of a wave that did not return in time, or that their bonds did not take back. */
export async function awaitWave(site: Site, watch: WaveWatch): Promise<Finding[]> {
  const { after, awaited, done } = watch;
  const leftDown = awaited
    .flatMap(({ id }) => after.ports[id] ?? [])
    .filter((port) => !isUp(port) && watch.hasFailed(port));
  const message = 'no link: a write that failed has left it admin down';
  if (leftDown.length > 0)
    return leftDown.map(({ name, cage }) => ({ severity: 'problem', code: 'NO_LINK', name, message, units: [cage] }));
  const expectations = awaited.flatMap((old): Expectation[] => {
    const [same, cage] = [after.ports[old.id], after.cages[old.cage]];
    const ports = (same ? [same] : cage ? portsOf(after, cage) : []).filter(isUp);
    return ports.length > 0 ? [{ cage: old.cage, name: same?.name ?? nameOf(after, old.cage), ports }] : [];
  });
  if (expectations.length > 0) watch.onWait([...new Set(expectations.map(({ name }) => name))]);
  return awaitExpected(site, expectations, watch, (now, waitedMs) => {
    const old = awaited.find(({ id }) => id === now.id);
    const own = done.filter(
      ({ subject, wipes }) => subject === now.id || subject === now.cage || wipes?.includes(now.cage),
    );
    const staleMs = own.some(({ flaps }) => flaps)
      ? STALE_CARRIER_MS.wave
      : own.some(canDropCarrier)
        ? STALE_CARRIER_MS.run
        : 0;
    if (hasNotRetrained(old, now) && waitedMs < Math.min(staleMs, watch.timeoutMs)) return false;
    return !old?.servesBond || now.servesBond === true || now.usage.master !== old.usage.master;
  });
}

const hasNotRetrained = (old: Port | undefined, now: Port): boolean =>
  now.ifindex === old?.ifindex && now.carrierUps === old.carrierUps;

/** `isBack` judges a port that shows carrier. */
async function awaitExpected(
  { machine }: Site,
  expectations: Expectation[],
  { timeoutMs, signal }: Pick<LinkWatch, 'timeoutMs' | 'signal'>,
  isBack: (now: Port, waitedMs: number) => boolean,
): Promise<Finding[]> {
  const start = performance.now();
  for (let polls = 0; expectations.length > 0 && !signal?.aborted; polls++) {
    const waitedMs = Math.max(performance.now() - start, polls * POLL_MS);
    const late = waitedMs >= timeoutMs;
    const { ports } = machine.observe({ settings: [], reasons: late });
    const isLit = ({ id }: Port): boolean => ports[id]?.carrier === true && isBack(ports[id], waitedMs);
    const dark = expectations.filter((expectation) => !expectation.ports.some(isLit));
    if (dark.length === 0) break;
    if (late) return dark.map((expectation) => noLink(expectation, ports, timeoutMs));
    await machine.pause(POLL_MS);
  }
  return [];
}

function noLink({ cage, name, ports }: Expectation, now: State['ports'], timeoutMs: number): Finding {
  const current = ports.flatMap(({ id }) => now[id] ?? []);
  const reason = current.some(({ carrier }) => carrier)
    ? 'it has carrier, but its bond has not taken it back'
    : current.some(isUp)
      ? (current.find(({ downReason }) => downReason)?.downReason ?? 'the kernel gives no reason')
      : 'its new ports are admin down; add "admin: up"';
  return {
    severity: 'problem',
    code: 'NO_LINK',
    name,
    message: `no link within ${formatDuration(timeoutMs)}: ${reason}`,
    units: [cage],
  };
}
