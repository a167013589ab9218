/** Makes a reconciler for an ethtool setting that is a flat group of numbers and switches. */
import * as z from 'zod/mini';
import { type Code, compareNatural, describeMap, differing, isEmpty, onOff, pick } from '../../base/index.js';
import { setTunables, type TunableGroup, type Tunables, type TunableValues as Values } from '../../ethtool/tunables.js';
import { note, readingOf, type Reconciler, type SettingKey } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { type Quirks, quirksOfPort } from '../hardware/drivers.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { dropRecordsOfGoneNetdevs } from '../kit/netdev-stamp.js';
import { type ObservedPort, type PortInPlan, portSetting, whileUp } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';
import { retryWhileUp } from '../netdev/admin.js';
import { isMeantUp, isUp } from '../netdev/readings.js';
import { type Sizes, tunableKeys } from './keys.js';
import {
  reviewRounding,
  tunableValuesSchema,
  tuningRecord,
  tuningRecordSchema,
  updateTuningRecord,
} from './tuning-record.js';

interface TunableSetting extends Pick<Reconciler, 'needs'> {
  key: keyof typeof tunableKeys;
  group: TunableGroup;
  since: string;
  /** The Linux release that brought each key that came later. */
  keysSince?: Record<string, string>;
  /** Drivers restart the link or its queues for it. */
  flaps: boolean;
  /** Whether a write that leaves these values drops carrier, where the driver is known to go by them. */
  dropsCarrier?(values: Values, quirks: Quirks): boolean | undefined;
  /** Present where drivers round. Whether a value that did not move is still the driver's answer to the request. */
  isNear?: (asked: number, got: number, quirks: Quirks) => boolean;
  /** The keys that show a negotiated result, and not what was set, on a port with these values. */
  results?(values: Values, quirks: Quirks): string[];
  /** Writes values that include such keys. */
  offer?(netlink: Netlink, ifindex: number, values: Values): string[];
  /** A key that this driver works out by itself, and that no write can set. */
  derived?(quirks: Quirks): string | undefined;
  /** Whether this driver's values or limits depend on the MTU, so that they are set after it. */
  followsMtu?: (quirks: Quirks) => boolean | undefined;
  /** A change of one key can reset the others, so all are sent, and all are put back. */
  movesTogether?: boolean;
  /** What is wrong with the values as they would be, taken together. */
  objection?(values: Values, observed: ObservedPort<Tunables>): string | undefined;
  /** What a new port starts with, as far as that is known. */
  defaults?: Values;
}

export function tunableSetting(setting: TunableSetting): Reconciler<Values> {
  const { group, since } = setting;
  const key: SettingKey<Tunables, Values> = setting.key;

  const resultsAt = ({ state, port, reading }: ObservedPort<Tunables>, wanted?: Values): string[] =>
    setting.results?.({ ...reading.values, ...wanted }, quirksOfPort(state, port)) ?? [];

  const derivedAt = ({ state, port }: ObservedPort<Tunables>): string | undefined =>
    setting.derived?.(quirksOfPort(state, port));

  function chosen(observed: ObservedPort<Tunables>): Values {
    const results = [...resultsAt(observed), derivedAt(observed)];
    return pick(observed.reading.values, (name) => !results.includes(name));
  }

  function whyMissing(name: string, { state, reading }: ObservedPort<Tunables>): [code: Code, message: string] {
    const release = setting.keysSince?.[name];
    if (release !== undefined && compareNatural(state.kernelRelease, release) < 0) {
      return ['KERNEL_TOO_OLD', tooOld(state, `${key}.${name}`, release)];
    }
    const known = Object.keys(reading.values).join(', ') || 'none';
    return ['UNSUPPORTED', `${key}.${name} is not supported; the port has ${known}`];
  }

  /** With the port's limit in place of each `max`. One whose limit an earlier write moves waits for a later pass. */
  function withLimits(sizes: Sizes, observed: PortInPlan<Tunables>): Values {
    const { values: current, maxima } = observed.reading;
    const values: Values = {};
    for (const [name, size] of Object.entries(sizes)) {
      const [path, value] = [`${key}.${name}`, size === 'max' ? maxima[name] : size];
      if (value !== undefined) values[name] = value;
      else if (current[name] === undefined) observed.refuse(...whyMissing(name, observed), path);
      else {
        const message = `${path} is set to the most that the port accepts once the changes before it have moved that limit`;
        observed.report(note('LIMIT_MOVES', message), path);
      }
    }
    return values;
  }

  /** Without the keys that are refused, and those that are as near as the driver gets. */
  function attainable(values: Values, observed: PortInPlan<Tunables>): Values {
    const { values: current, maxima } = observed.reading;
    const { rounded } = tuningRecord(observed.state, key, observed.port);
    return pick(values, (name, value) => {
      const path = `${key}.${name}`;
      if (name === derivedAt(observed)) {
        if (value !== current[name] && !observed.restoring)
          observed.report(note('DERIVED', `${path} is not written, since the port's driver decides it`), path);
        return false;
      }
      if (current[name] === undefined) {
        // The kernel leaves out what a port does not have, and none of it is what 0 or off asks for.
        if (value) observed.refuse(...whyMissing(name, observed), path);
        return false;
      }
      if (Number(value) > (maxima[name] ?? Infinity)) {
        observed.refuse('OUT_OF_RANGE', `${path} ${value} is too large; the port accepts up to ${maxima[name]}`, path);
      }
      if (observed.restoring || rounded[name]?.asked !== value || rounded[name].got !== current[name]) return true;
      observed.report(note('ROUNDED', `${path} is ${current[name]}, which is how the driver rounds ${value}`), path);
      return false;
    });
  }

  /** A result says nothing of what was set, so such a key is written once, and after that only explained. */
  function stillToWrite(wanted: Values, observed: PortInPlan<Tunables>): Values {
    const { state, port, reading, context, restoring } = observed;
    const [results, { offered = {} }] = [resultsAt(observed, wanted), tuningRecord(state, key, port)];
    const negotiatesSoon = !restoring && !isUp(port) && isMeantUp(context.target, port.id);
    return pick(wanted, (name, value) => {
      const differs = reading.values[name] !== value;
      if (!results.includes(name)) return differs;
      if (offered[name] !== value) return differs || negotiatesSoon || offered[name] !== undefined;
      if (!differs) return false;
      const message = `${key}.${name} was set ${onOff(value === true)}, and reads ${onOff(!value)}, which is what the link negotiated`;
      observed.report(note('NEGOTIATED', message), `${key}.${name}`);
      return false;
    });
  }

  return portSetting<Tunables, Values>({
    key,
    stages: setting.followsMtu ? ['tuning', 'after-mtu'] : ['tuning'],
    keys: [tunableKeys[setting.key]],
    traits: { keyed: true, tuning: true },
    needs: setting.needs,
    retry: retryWhileUp,
    reading: ethtoolReading(group, since),
    schema: () => z.object({ values: tunableValuesSchema(), maxima: z.record(z.string(), z.number()) }),

    // Only a want can hold `max`: `change` replaces it before anything is written or compared.
    wanted: (settings) => settings[setting.key] as Values | undefined,
    capture: ({ reading }) => reading.values,
    describe: describeMap,
    dropsCarrier: (values, { state, port, reading }) =>
      setting.dropsCarrier?.({ ...reading.values, ...values }, quirksOfPort(state, port)),
    write(netlink, values, observed) {
      const { state, port } = observed;
      return setting.offer && resultsAt(observed, values).length > 0
        ? setting.offer(netlink, port.ifindex, { ...tuningRecord(state, key, port).offered, ...values })
        : setTunables(netlink, group, port.ifindex, values);
    },
    predict: (values, { reading }) => ({ ...reading, values: { ...reading.values, ...values } }),
    fresh: (like) => ({ ...like, values: { ...like.values, ...setting.defaults } }),
    exported: (observed) => ({ settings: { [key]: chosen(observed) } }),

    comparing: {
      mayFollow: true,
      chosen,
      follows({ state, port, reading }, after) {
        return Object.entries(differing(after.reading.values, reading.values)).every(
          ([name, got]) =>
            typeof got === 'number' && setting.isNear?.(Number(reading.values[name]), got, quirksOfPort(state, port)),
        );
      },
    },
    change(values, observed, stage) {
      const { state, port } = observed;
      if (stage !== (setting.followsMtu?.(quirksOfPort(state, port)) ? 'after-mtu' : 'tuning')) return undefined;
      const current = observed.reading.values;
      const wanted = attainable(withLimits(values, observed), observed);
      const changed = stillToWrite(wanted, observed);
      if (isEmpty(changed)) return undefined;
      const objection = setting.objection?.({ ...current, ...changed }, observed);
      if (objection !== undefined) observed.refuse('UNSUPPORTED', objection);
      const old = pick({ ...current, ...tuningRecord(state, key, port).offered }, (name) => name in changed);
      const results = resultsAt(observed, wanted);
      // The kernel would fill in a key that is left out from the result.
      const offers = pick(wanted, (name) => results.includes(name));
      return {
        to: setting.movesTogether ? wanted : { ...changed, ...offers },
        from: setting.movesTogether ? current : old,
        fromText: isEmpty(differing(changed, old)) ? 'negotiated' : describeMap(old),
        toText: describeMap(changed),
        effects: setting.flaps ? whileUp(port, 'flaps') : [],
      };
    },

    record: {
      schema: tuningRecordSchema,
      done(state, { subject, to }) {
        const port = state.ports[subject];
        const reading = readingOf(port, key);
        if (!port || !reading || !setting.results) return;
        const [results, { offered }] = [resultsAt({ state, port, reading }), tuningRecord(state, key, port)];
        updateTuningRecord(state, key, port, {
          offered: pick({ ...offered, ...to }, (name) => results.includes(name)),
        });
      },

      review(state, done) {
        const { isNear, followsMtu } = setting;
        if (isNear) reviewRounding(state, key, done, (port) => readingOf(port, key)?.values, isNear, followsMtu);
        else dropRecordsOfGoneNetdevs(state, key);
      },
    },
  });
}
