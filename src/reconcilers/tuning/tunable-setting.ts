/** Makes a reconciler for an ethtool setting that is a flat group of numbers and switches. */
import * as z from 'zod/mini';
import type { Tunables as Values } from '../../config/desired.js';
import { compareNatural } from '../../config/natural-order.js';
import { setTunables, type TunableGroup, type Tunables } from '../../ethtool/tunables.js';
import { differing, isEmpty, pick } from '../../model/maps.js';
import type { Observed } from '../../model/observed.js';
import type { Operation } from '../../model/operation.js';
import {
  dropRecordsOfGoneNetdevs,
  type NetdevStamp,
  recordOf,
  setRecord,
  stampOf,
  stampShape,
} from '../../model/records.js';
import { readingOf, type SettingKey } from '../../model/setting-key.js';
import { describeMap } from '../../model/words.js';
import type { Reconciler } from '../kit/contract.js';
import { ethtoolReading } from '../kit/ethtool-reading.js';
import { type ObservedPort, type PortInPlan, portSetting } from '../kit/port-setting.js';
import { tooOld } from '../kit/refusals.js';
import { isUp } from '../netdev/admin-state.js';

interface TunableSetting {
  key: 'pause' | 'rings' | 'channels' | 'coalesce' | 'eee';
  group: TunableGroup;
  since: string;
  /** The Linux release that brought each key that came later. */
  keysSince?: Record<string, string>;
  /** Drivers restart the link or its queues for it. */
  flaps: boolean;
  /** Present where drivers round. Whether a value that did not move is still the driver's answer to the request. */
  isNear?(asked: number, got: number): boolean;
  /** A change of one key can reset the others, so all are sent, and all are put back. */
  movesTogether?: boolean;
  /** What is wrong with the values as they would be, taken together. */
  objection?(values: Values, observed: ObservedPort<Tunables>): string | undefined;
  /** What a new port starts with, as far as that is known. */
  defaults?: Values;
}

/** What the driver made of the values that it rounded. */
interface Rounding extends NetdevStamp {
  rounded: Record<string, { asked: number; got: number }>;
}

export function tunableSetting(setting: TunableSetting): Reconciler<Values> {
  const { group, since } = setting;
  const key: SettingKey<Tunables, Values> = setting.key;

  function whyMissing(name: string, { state, reading }: ObservedPort<Tunables>): [code: string, message: string] {
    const release = setting.keysSince?.[name];
    if (release !== undefined && compareNatural(state.kernelRelease, release) < 0) {
      return ['KERNEL_TOO_OLD', tooOld(state, `${key}.${name}`, release)];
    }
    const known = Object.keys(reading.values).join(', ') || 'none';
    return ['UNSUPPORTED', `${key}.${name} is not supported; the port has ${known}`];
  }

  /** Without the keys that are refused, and those that are as near as the driver gets. */
  function attainable(values: Values, observed: PortInPlan<Tunables>): Values {
    const { values: current, maxima } = observed.reading;
    const rounded = recordOf<Rounding>(observed.state, key, observed.port.id)?.rounded ?? {};
    return pick(values, (name, value) => {
      const path = `${key}.${name}`;
      if (current[name] === undefined) {
        // The kernel leaves out what a port does not have, and none of it is what 0 or off asks for.
        if (value) observed.report('problem', ...whyMissing(name, observed), path);
        return false;
      }
      if (Number(value) > (maxima[name] ?? Infinity)) {
        observed.report(
          'problem',
          'OUT_OF_RANGE',
          `${path} ${value} is too large; the port accepts up to ${maxima[name]}`,
          path,
        );
      }
      if (observed.restoring || rounded[name]?.asked !== value || rounded[name].got !== current[name]) return true;
      observed.report('note', 'ROUNDED', `${path} is ${current[name]}, which is how the driver rounds ${value}`, path);
      return false;
    });
  }

  function recordRounding(state: Observed, { subject, from, to }: Operation): void {
    const port = state.ports[subject];
    const current = readingOf(port, key)?.values;
    if (!port || !current) return;
    const rounded = { ...recordOf<Rounding>(state, key, subject)?.rounded };
    for (const [name, asked] of Object.entries(to as Values)) {
      const got = current[name];
      delete rounded[name];
      if (typeof asked !== 'number' || typeof got !== 'number' || got === asked) continue;
      if (got !== (from as Values)[name] || setting.isNear?.(asked, got)) rounded[name] = { asked, got };
    }
    setRecord(state, key, subject, isEmpty(rounded) ? undefined : { ...stampOf(state, port), rounded });
  }

  return portSetting<Tunables, Values>({
    key,
    since,
    stages: ['tuning'],
    keyed: true,
    ...ethtoolReading(group),
    schema: () =>
      z.object({
        values: z.record(z.string(), z.union([z.number(), z.boolean()])),
        maxima: z.record(z.string(), z.number()),
      }),
    schemas: {
      record: () =>
        z.object({
          ...stampShape(),
          rounded: z.record(z.string(), z.object({ asked: z.number(), got: z.number() })),
        }),
    },
    wanted: (settings) => settings[setting.key],
    capture: ({ reading }) => reading.values,
    describe: describeMap,
    write: (netlink, values, { port }) => setTunables(netlink, group, port.ifindex, values),
    predict: (values, { reading }) => ({ ...reading, values: { ...reading.values, ...values } }),
    fresh: (like) => ({ ...like, values: { ...like.values, ...setting.defaults } }),
    exported: ({ reading }) => ({ settings: { [key]: reading.values } }),

    change(values, observed) {
      const current = observed.reading.values;
      const wanted = attainable(values, observed);
      const changed = differing(wanted, current);
      if (isEmpty(changed)) return undefined;
      const objection = setting.objection?.({ ...current, ...changed }, observed);
      if (objection !== undefined) observed.report('problem', 'UNSUPPORTED', objection);
      const old = pick(current, (name) => name in changed);
      return {
        to: setting.movesTogether ? wanted : changed,
        from: setting.movesTogether ? current : old,
        fromText: describeMap(old),
        toText: describeMap(changed),
        flaps: setting.flaps && isUp(observed.port),
      };
    },

    review(state, done) {
      dropRecordsOfGoneNetdevs(state, key);
      if (!setting.isNear) return;
      for (const operation of done)
        if (operation.setting === key && !operation.restoring) recordRounding(state, operation);
    },
  });
}
