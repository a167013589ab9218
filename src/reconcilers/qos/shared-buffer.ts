/** A port's share of the device's buffer: its threshold in each pool, and the pool and threshold of each traffic class. */
import type { Flat } from '../../config/desired.js';
import { flatten, type Nested, under } from '../../config/flat.js';
import { dumpPorts } from '../../devlink/ports.js';
import {
  type Direction,
  getThresholds,
  setThreshold,
  type SharedBuffer,
  type Threshold,
} from '../../devlink/shared-buffers.js';
import { quirksOfPort } from '../../model/drivers.js';
import { differing, isEmpty, pick } from '../../model/maps.js';
import type { Observed, Port } from '../../model/observed.js';
import { readingOf, type SettingKey } from '../../model/setting-key.js';
import { deviceOf } from '../../model/topology.js';
import { NetlinkError } from '../../netlink/error.js';
import type { ReadSource } from '../kit/contract.js';
import { type Change, type ObservedPort, type PortInPlan, portSetting } from '../kit/port-setting.js';
import {
  describeFlat,
  flatChange,
  flatSchema,
  numbersText,
  ownersOf,
  plainWording,
  roundingNotes,
} from './flat-change.js';
import { noSuchPool, POOLS } from './pools.js';
import { defaultThresholds, DYNAMIC_THRESHOLDS, FIRST_MULTICAST_CLASS, roundedToCells } from './spectrum.js';

const KEY: SettingKey<Flat, Flat> = 'shared-buffer';

function valuesOf(thresholds: Threshold[]): Flat {
  const entries = thresholds.map(({ pool, threshold: th, binding }): [string, Nested] =>
    binding ? [`${binding.direction}.${binding.trafficClass}`, { pool, th }] : [`pools.${pool}`, { th }],
  );
  return flatten(Object.fromEntries(entries));
}

/** `owner` is `pools.0` or `ingress.3`. */
function thresholdOf(values: Flat, owner: string): Threshold {
  const [section, number] = owner.split('.');
  const threshold = Number(values[`${owner}.th`]);
  if (section === 'pools') return { pool: Number(number), threshold };
  return {
    pool: Number(values[`${owner}.pool`]),
    threshold,
    binding: { direction: section as Direction, trafficClass: Number(number) },
  };
}

function read({ netlink }: ReadSource, ifindexes: number[]): Map<number, Flat | Error> {
  const readings = new Map<number, Flat | Error>();
  const ports = dumpPorts(netlink).filter(({ ifindex = 0 }) => ifindexes.includes(ifindex));
  for (const handle of new Set(ports.map((port) => port.handle))) {
    const own = ports.filter((port) => port.handle === handle);
    try {
      const thresholds = getThresholds(
        netlink,
        handle,
        own.map(({ index }) => index),
      );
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

const bufferOf = (state: Observed, port: Port): SharedBuffer | undefined => readingOf(deviceOf(state, port.id), POOLS);

function defaultsOf(state: Observed, port: Port): Flat | undefined {
  const [chip, buffer] = [quirksOfPort(state, port).qos, bufferOf(state, port)];
  return chip && buffer && defaultThresholds(chip, buffer);
}

/** What speaks against one pool's or class's values as they would be. */
function objectionTo(owner: string, values: Flat, { state, port, reading }: ObservedPort<Flat>): string | undefined {
  const { pool, threshold, binding } = thresholdOf(values, owner);
  const [pools, isSpectrum] = [bufferOf(state, port)?.pools ?? {}, quirksOfPort(state, port).qos !== undefined];
  if (binding && !(`${owner}.th` in reading))
    return `there is no ${binding.direction} class ${binding.trafficClass}; the port has ${numbersText(ownersOf(under(reading, binding.direction)))}`;
  const fitting = Object.keys(pools).filter((index) => !binding || pools[index]?.direction === binding.direction);
  if (!fitting.includes(String(pool)))
    return noSuchPool(String(pool), fitting, binding ? `${binding.direction} pool` : 'pool');
  if (isSpectrum && binding && binding.trafficClass >= FIRST_MULTICAST_CLASS)
    return 'the driver lets no multicast class be changed; remove the key';
  const { min, max } = DYNAMIC_THRESHOLDS;
  if (!isSpectrum || pools[pool]?.thtype === 'static' || (threshold >= min && threshold <= max)) return undefined;
  return `the threshold would be ${threshold}, but pool ${pool} is dynamic; set th from ${min} to ${max}`;
}

function change(wanted: Flat, observed: PortInPlan<Flat>): Change<Flat> | undefined {
  const { state, port, reading, restoring } = observed;
  const [asked, buffer] = [{ ...reading, ...wanted }, bufferOf(state, port)];
  const values = { ...asked };
  for (const owner of ownersOf(differing(wanted, reading))) {
    const { pool, threshold } = thresholdOf(asked, owner);
    if (buffer?.pools[pool]?.thtype === 'static') values[`${owner}.th`] = roundedToCells(threshold, buffer);
    const keys = Object.keys(flatten({ [owner]: under(values, owner) })).filter((key) => values[key] !== reading[key]);
    const objection = keys.length > 0 ? objectionTo(owner, values, observed) : undefined;
    if (objection === undefined) continue;
    if (!restoring)
      observed.report('problem', 'BAD_SHARED_BUFFER', `${KEY}.${owner}: ${objection}`, `${KEY}.${keys[0]}`);
    // A threshold that was captured under another type of pool means nothing under this one.
    for (const key of keys) values[key] = reading[key] ?? 0;
  }
  const changed = pick(differing(values, reading), (key) => key in reading);
  return isEmpty(changed)
    ? undefined
    : { ...flatChange(changed, reading, plainWording), notes: roundingNotes(changed, asked) };
}

export const sharedBuffer = portSetting<Flat, Flat>({
  key: KEY,
  stages: ['qos'],
  keyed: true,
  tuning: true,
  onDemand: KEY,
  needs: [POOLS],
  schema: flatSchema,
  read,
  change,
  wanted: (settings) => settings['shared-buffer'],
  capture: ({ reading }) => reading,
  describe: (values) => describeFlat(values, plainWording),
  predict: (changed, { reading }) => ({ ...reading, ...changed }),
  fresh: (like, { state, port }) => defaultsOf(state, port) ?? like,

  write(netlink, changed, { port, reading }) {
    const address = dumpPorts(netlink).find(({ ifindex }) => ifindex === port.ifindex);
    if (!address) throw new Error('the port is gone');
    return ownersOf(changed).flatMap((owner) =>
      setThreshold(netlink, address, thresholdOf({ ...reading, ...changed }, owner)),
    );
  },

  /** A class's pool and threshold go together, since the number means something else in another pool. */
  exported({ state, port, reading }) {
    const owners = ownersOf(differing(reading, defaultsOf(state, port) ?? {}));
    const values = pick(reading, (key) => owners.some((owner) => key.startsWith(`${owner}.`)));
    return isEmpty(values) ? undefined : { settings: { 'shared-buffer': values } };
  },
});
