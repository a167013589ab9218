/** Waits for the links that an apply has touched, that were up before it, and that are meant to be up after it. */
import type { Finding } from '../../model/finding.js';
import type { Interruption } from '../../model/interruption.js';
import type { Observed, Port } from '../../model/observed.js';
import { canDropCarrier, type Operation } from '../../model/operation.js';
import type { Target } from '../../model/target.js';
import { nameOf, portsOf } from '../../model/topology.js';
import { formatDuration } from '../../model/words.js';
import { isMeantDown, isUp } from '../../reconcilers/lifecycle.js';
import type { Host } from '../host.js';

const POLL_MS = 100;
/** Hardware reports the loss of carrier some time after the write that causes it. */
const STALE_CARRIER_MS = 1000;

/** Met when any of its ports has carrier. */
interface Expectation {
  cage: string;
  name: string;
  ports: Port[];
}

export interface LinkWatch {
  before: Observed;
  after: Observed;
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

/** The links that did not return in time. */
export async function awaitLinks({ backend }: Host, watch: LinkWatch): Promise<Finding[]> {
  const expectations = expectationsOf(watch);
  const flapped = new Set(watch.done.filter(canDropCarrier).map(({ subject }) => subject));
  const start = performance.now();
  for (let polls = 0; expectations.length > 0 && !watch.signal?.aborted; polls++) {
    const waitedMs = Math.max(performance.now() - start, polls * POLL_MS);
    const late = waitedMs >= watch.timeoutMs;
    const { ports } = backend.observe({ settings: [], reasons: late });
    const isLit = ({ id }: Port): boolean => {
      const [now, old] = [ports[id], watch.before.ports[id]];
      const untrained = flapped.has(id) && now?.ifindex === old?.ifindex && now?.carrierUps === old?.carrierUps;
      return now?.carrier === true && (!untrained || late || waitedMs >= STALE_CARRIER_MS);
    };
    const dark = expectations.filter((expectation) => !expectation.ports.some(isLit));
    if (dark.length === 0) break;
    if (late) return dark.map((expectation) => noLink(expectation, ports, watch.timeoutMs));
    await backend.pause(POLL_MS);
  }
  return [];
}

function noLink({ cage, name, ports }: Expectation, now: Observed['ports'], timeoutMs: number): Finding {
  const current = ports.flatMap(({ id }) => now[id] ?? []);
  const reason = current.some(isUp)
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
