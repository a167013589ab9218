/** A port's share of the device's buffer: its threshold in each pool, and the pool and threshold of each traffic class. */
import { differing, ensure, type Flat, flatten, groupBy, isEmpty, type Nested, pick, under } from '../../base/index.js';
import { dumpPorts } from '../../devlink/ports.js';
import {
  type Direction,
  getThresholds,
  setThreshold,
  type SharedBuffer,
  type Threshold,
} from '../../devlink/shared-buffers.js';
import { drift, readingOf, type ReadSource, type State } from '../../model/index.js';
import { NetlinkError } from '../../netlink/error.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { deviceOf } from '../hardware/topology.js';
import { devlinkEvents } from '../kit/device-setting.js';
import type { Change } from '../kit/node-setting.js';
import { type ObservedPort, type PortInPlan, portSetting } from '../kit/port-setting.js';
import {
  describeFlat,
  flatChange,
  flatSchema,
  numbersText,
  ownersOf,
  plainWording,
  roundingNotes,
} from './flat-change.js';
import { sharedBufferKey } from './keys.js';
import { noSuchPool, POOLS } from './pools.js';
import {
  defaultThresholds,
  DYNAMIC_THRESHOLDS,
  FIRST_MULTICAST_CLASS,
  reserveNotes,
  roundedToCells,
} from './spectrum.js';
import { meaningOf, poolOf, THRESHOLDS, underType, withMeanings, withoutMeanings } from './thresholds.js';

function valuesOf(thresholds: Threshold[]): Flat {
  const entries = thresholds.map(({ pool, threshold: th, binding }): [string, Nested] =>
    binding ? [`${binding.direction}.${binding.trafficClass}`, { pool, th }] : [`pools.${pool}`, { th }],
  );
  return flatten(Object.fromEntries(entries));
}

/** `owner` is `pools.0` or `ingress.3`. */
function thresholdOf(values: Flat, owner: string): Threshold {
  const [section, number] = owner.split('.');
  const [pool, threshold] = [poolOf(values, owner), Number(values[`${owner}.th`])];
  if (section === 'pools') return { pool, threshold };
  return { pool, threshold, binding: { direction: section as Direction, trafficClass: Number(number) } };
}

function read({ netlink }: ReadSource, netdevs: readonly Port[]): Map<number, Flat | Error> {
  const [readings, ifindexes] = [new Map<number, Flat | Error>(), new Set(netdevs.map(({ ifindex }) => ifindex))];
  const ports = dumpPorts(netlink).filter(({ ifindex = 0 }) => ifindexes.has(ifindex));
  for (const [handle, own] of groupBy(ports, (port) => port.handle)) {
    const indexes = own.map(({ index }) => index);
    try {
      const thresholds = getThresholds(netlink, handle, indexes);
      for (const { index, ifindex = 0 } of own) {
        const values = valuesOf(thresholds.get(index) ?? []);
        if (!isEmpty(values)) readings.set(ifindex, values);
      }
    } catch (error) {
      if (!(error instanceof NetlinkError)) throw error;
      for (const { ifindex = 0 } of own) readings.set(ifindex, error);
    }
  }
  return readings;
}

const bufferOf = (state: State, port: Port): SharedBuffer | undefined => readingOf(deviceOf(state, port.id), POOLS);

/** A plan asks for each port that it predicts, and all ports of a device share one reading of its pools. */
const defaultsByBuffer = new WeakMap<SharedBuffer, Flat>();

function defaultsOf(state: State, port: Port): Flat | undefined {
  const [chip, buffer] = [quirksOfPort(state, port).qos, bufferOf(state, port)];
  return chip && buffer && ensure(defaultsByBuffer, buffer, () => defaultThresholds(chip, buffer));
}

type Objection = [fault: string, advice: string];

/** What speaks against one pool's or class's values as they would be. */
function objectionTo(owner: string, values: Flat, { state, port, reading }: ObservedPort<Flat>): Objection | undefined {
  const { pool, threshold, binding } = thresholdOf(values, owner);
  const [buffer, isSpectrum] = [bufferOf(state, port), quirksOfPort(state, port).qos !== undefined];
  const pools = buffer?.pools ?? {};
  if (binding && !(`${owner}.th` in reading))
    return [
      `there is no ${binding.direction} class ${binding.trafficClass}`,
      `the port has ${numbersText(ownersOf(under(reading, binding.direction)))}`,
    ];
  const fitting = Object.keys(pools).filter((index) => !binding || pools[index]?.direction === binding.direction);
  // Ocelot reports the directions of its two pools the wrong way round.
  const staysInPool = binding && pool === poolOf(reading, owner);
  if (!staysInPool && !fitting.includes(String(pool)))
    return noSuchPool(String(pool), fitting, binding ? `${binding.direction} pool` : 'pool');
  if (isSpectrum && binding && binding.trafficClass >= FIRST_MULTICAST_CLASS)
    return ['the driver lets no multicast class be changed', 'remove the key'];
  if (buffer && pools[pool]?.thtype === 'static') {
    const most = roundedToCells(buffer.size, buffer);
    return threshold > most
      ? [`the threshold ${threshold} is larger than the buffer`, `set th up to ${most}`]
      : undefined;
  }
  const { min, max } = DYNAMIC_THRESHOLDS;
  if (!isSpectrum || (threshold >= min && threshold <= max)) return undefined;
  return [`the threshold would be ${threshold}, but pool ${pool} is dynamic`, `set th from ${min} to ${max}`];
}

/** The threshold that a pool or class is to have, in the terms of the pool that it will be in. */
function askedThreshold(owner: string, wanted: Flat, { state, port, reading }: ObservedPort<Flat>): number | Objection {
  const [buffer, key] = [bufferOf(state, port), `${owner}.th`];
  const pool = poolOf({ ...reading, ...wanted }, owner);
  const earlier = meaningOf(wanted[key] ?? withMeanings(reading, buffer)[key]);
  const type = buffer?.pools[pool]?.thtype;
  if (!earlier || !buffer || !type) return earlier?.threshold ?? Number(wanted[key] ?? reading[key]);
  if (earlier.type === type) return earlier.threshold;
  if (earlier.pool === pool && quirksOfPort(state, port).qos)
    return underType(earlier.threshold, earlier.type, type, buffer);
  return [
    `its threshold of ${earlier.threshold} is for a ${earlier.type} pool, and pool ${pool} is ${type}`,
    'give th too',
  ];
}

function change(wanted: Flat, observed: PortInPlan<Flat>): Change<Flat> | undefined {
  const { state, port, reading, context } = observed;
  const buffer = bufferOf(state, port);
  const [asked, values] = [{ ...reading }, { ...reading }];
  for (const owner of ownersOf(wanted)) {
    const [key, threshold] = [`${owner}.th`, askedThreshold(owner, wanted, observed)];
    const own = {
      ...flatten({ [owner]: under(wanted, owner) }),
      [key]: typeof threshold === 'number' ? threshold : 'unknown',
    };
    const isStatic = buffer?.pools[poolOf({ ...reading, ...own }, owner)]?.thtype === 'static';
    const next = {
      ...own,
      ...(isStatic && typeof threshold === 'number' && { [key]: roundedToCells(threshold, buffer) }),
    };
    const [atFault] = Object.keys(differing(next, reading));
    if (atFault === undefined) continue;
    const objection = typeof threshold === 'number' ? objectionTo(owner, { ...reading, ...next }, observed) : threshold;
    if (objection === undefined) {
      Object.assign(asked, own);
      Object.assign(values, next);
    } else if (observed.isNamed(owner) || context.prunes) {
      const message = `${THRESHOLDS}.${owner}: ${objection.join('; ')}`;
      observed.refuse('BAD_SHARED_BUFFER', message, `${THRESHOLDS}.${atFault}`);
    } else observed.report(drift('NOT_PUT_BACK', `${THRESHOLDS}.${owner} is not put back: ${objection[0]}`));
  }
  const changed = differing(values, reading);
  if (isEmpty(changed)) return undefined;
  // A class that moves to another pool needs its old threshold to move back.
  const from = pick(withMeanings(reading, buffer), (key) => key in changed || key.replace(/th$/, 'pool') in changed);
  const to = pick(values, (key) => key in from);
  const notes = [...roundingNotes(changed, asked), ...reserveNotes(quirksOfPort(state, port).qos, ownersOf(changed))];
  return { ...flatChange(changed, reading, plainWording), from, to, notes };
}

export const sharedBuffer = portSetting<Flat, Flat>({
  key: THRESHOLDS,
  stages: ['qos'],
  traits: { keyed: true, tuning: true },
  innerValue: (state, id, key) => readingOf(state.ports[id], THRESHOLDS)?.[key],
  needs: { plan: [POOLS] },
  schema: flatSchema,
  reading: { cost: 'slow', events: devlinkEvents, read },
  change,
  givenBy: sharedBufferKey,
  capture: ({ state, port, reading }) => withMeanings(reading, bufferOf(state, port)),
  describe: (values) => describeFlat(values, plainWording),
  predict: (changed, { reading }) => ({ ...reading, ...withoutMeanings(changed) }),
  fresh: (like, { state, port }) => defaultsOf(state, port) ?? like,

  write(netlink, changed, { port, reading }) {
    const address = dumpPorts(netlink).find(({ ifindex }) => ifindex === port.ifindex);
    if (!address) throw new Error('the port is gone');
    return ownersOf(changed).flatMap((owner) =>
      setThreshold(netlink, address, thresholdOf({ ...reading, ...withoutMeanings(changed) }, owner)),
    );
  },

  /** A class's pool and threshold go together, since the number means something else in another pool. */
  exported({ state, port, reading }) {
    const owners = ownersOf(differing(reading, defaultsOf(state, port) ?? {}));
    const values = pick(reading, (key) => owners.some((owner) => key.startsWith(`${owner}.`)));
    return isEmpty(values) ? undefined : { settings: { 'shared-buffer': values } };
  },
});
