/** A port's counters, exact to 64 bits, and their rates. */
import { getIeee } from '../dcb/ieee.js';
import { getDriverCounters } from '../ethtool/ioctls.js';
import { getStandardStats } from '../ethtool/standard-stats.js';
import type { Site } from '../ledger/site.js';
import type { Netlink } from '../netlink/netlink.js';
import type { Port } from '../reconcilers/hardware/nodes.js';
import { findPorts } from '../reconcilers/select/port-names.js';
import { getLinkStats } from '../rtnetlink/link-stats.js';
import { glance, kernelOf } from '../runs/glance.js';

export const COUNTER_GROUPS = ['hardware', 'cpu', 'standard', 'pfc', 'driver'] as const;

/** By group, then by the kernel's name. A group that the driver does not keep is empty. */
export type Grouped<Value> = Record<(typeof COUNTER_GROUPS)[number], Record<string, Value>>;

export interface PortCounters {
  id: string;
  name: string;
  counters: Grouped<bigint>;
  /** Per second. A counter that went back, as after a reset, has none. */
  rates?: Grouped<number>;
}

interface Sample {
  counters: Grouped<bigint>;
  atMs: number;
}

/** With an interval, reads twice and gives the second reading. */
export async function readCounters(site: Site, keys: string[], intervalMs?: number): Promise<PortCounters[]> {
  const ports = findPorts(glance(site), keys);
  const netlink = kernelOf(site, 'counters');
  const earlier = intervalMs === undefined ? [] : ports.map((port) => sample(netlink, port));
  if (intervalMs !== undefined) await site.machine.pause(intervalMs);
  return ports.map((port, index) => {
    const [before, now] = [earlier[index], sample(netlink, port)];
    return { id: port.id, name: port.name, counters: now.counters, rates: before && ratesBetween(before, now) };
  });
}

function sample(netlink: Netlink, { ifindex, name }: Port): Sample {
  const atMs = performance.now();
  const { link, cpu = {} } = getLinkStats(netlink, ifindex);
  const standard = Object.entries(getStandardStats(netlink, ifindex)).flatMap(([group, counters]) =>
    Object.entries(counters).map(([name, value]) => [`${group}-${name}`, value] as const),
  );
  const driver = byUniqueName(getDriverCounters(netlink, ifindex));
  return {
    atMs,
    counters: { hardware: link, cpu, standard: Object.fromEntries(standard), pfc: pfcFrames(netlink, name), driver },
  };
}

function pfcFrames(netlink: Netlink, name: string): Record<string, bigint> {
  const { sent = [], received = [] } = getIeee(netlink, name)?.pfc ?? {};
  const named = (direction: string, counts: bigint[]): [string, bigint][] =>
    counts.map((count, priority) => [`${direction}-prio-${priority}`, count]);
  return Object.fromEntries([...named('rx', received), ...named('tx', sent)]);
}

/** A name that the driver uses again becomes `name#2`. */
function byUniqueName(counters: [string, bigint][]): Record<string, bigint> {
  const uses = new Map<string, number>();
  return Object.fromEntries(
    counters.map(([name, value]) => {
      const use = (uses.get(name) ?? 0) + 1;
      uses.set(name, use);
      return [use === 1 ? name : `${name}#${use}`, value];
    }),
  );
}

function ratesBetween(before: Sample, now: Sample): Grouped<number> {
  const seconds = (now.atMs - before.atMs) / 1000;
  const rates: Grouped<number> = { hardware: {}, cpu: {}, standard: {}, pfc: {}, driver: {} };
  for (const group of COUNTER_GROUPS) {
    for (const [name, value] of Object.entries(now.counters[group])) {
      const old = before.counters[group][name];
      if (old !== undefined && old <= value) rates[group][name] = Number((Number(value - old) / seconds).toFixed(3));
    }
  }
  return rates;
}
