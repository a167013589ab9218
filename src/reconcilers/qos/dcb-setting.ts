/** Makes a reconciler for one part of a port's `dcb`. One request reads them all. */
import * as z from 'zod/mini';
import { differing, ensure, type Flat, flatten, isEmpty, pick, shape, type TypeOf, under } from '../../base/index.js';
import { changeIeee, EIGHT, getIeee, type Ieee, type IeeeChange, subscribeDcb } from '../../dcb/ieee.js';
import { drift, effectsOn, note, readingOf } from '../../model/index.js';
import type { Exported, ReadSource, Reconciler, SettingKey, Stage, State } from '../../model/index.js';
import { NetlinkError } from '../../netlink/error.js';
import type { Netlink } from '../../netlink/netlink.js';
import { dumpOffloadedRoots } from '../../rtnetlink/attachments.js';
import { getLink } from '../../rtnetlink/links.js';
import { type Quirks, quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import type { Change, NodeReconciler } from '../kit/node-setting.js';
import { type ObservedPort, type PortInPlan, portSetting, whileUp } from '../kit/port-setting.js';
import { reviewRounding, tuningRecord, tuningRecordSchema } from '../tuning/tuning-record.js';
import { describeFlat, flatChange, flatSchema, plainWording, type Wording } from './flat-change.js';
import { dcbKey } from './keys.js';

const dcbReading = shape(() =>
  z.object({
    values: flatSchema(),
    /** Why the values are the driver's to decide, and so no setting. */
    derived: z.optional(z.enum(['firmware', 'no qdisc'])),
    /** A qdisc is offloaded on the port, and may have set the same registers. The driver would not report that. */
    besideQdisc: z.optional(z.boolean()),
  }),
);
export type DcbReading = TypeOf<typeof dcbReading>;

export type ObservedDcb = ObservedPort<DcbReading>;

export interface DcbPart extends Pick<Reconciler, 'needs'> {
  name: 'pfc' | 'ets' | 'app' | 'maxrate' | 'buffer';
  /** What a port starts with. On a driver other than mlxsw, the values that switch the part off. */
  defaults: Flat;
  wording?: Wording;
  /** Undefined where the driver lacks the part. */
  valuesOf(ieee: Ieee, quirks: Quirks): Flat | undefined;
  /** Gives one spelling to the values that come to the same on this port. */
  normalised?(values: Flat, state: State, port: Port): Flat;
  /** Sends the whole part. `ieee` was read just now, and has what `values` does not cover. */
  send(change: (change: IeeeChange, command?: 'set' | 'del') => void, values: Flat, ieee: Ieee, quirks: Quirks): void;
  afterSend?(netlink: Netlink, observed: ObservedDcb): void;
  /** What the operation says beyond the values that change. */
  extras?(changed: Flat, observed: ObservedDcb): Partial<Change<Flat>>;
  /**
   * Present where mlxsw can hide a failure, and then report values that the chip lacks. Whether the write plainly
   * arrived; undefined where nothing shows it. It is asked only while the driver derives the buffers.
   */
  hasArrived?(before: Ieee, after: Ieee): boolean | undefined;
  /** What is wrong with the values as they would be, and the key at fault. */
  objection?(values: Flat, changed: Flat, seen: PortInPlan<DcbReading>): [message: string, key?: string] | undefined;
  /** Of the two stages, the one in which these values are written. By default the later. */
  stageFor?(values: Flat): Extract<Stage, 'tuning' | 'qos'>;
  /** Present where drivers round. Whether a value that did not move is still the driver's answer. */
  isNear?: (asked: number, got: number) => boolean;
  /** mlxsw derives it from ETS and PFC, unless a qdisc is offloaded on the port. */
  needsQdisc?: boolean;
  /** On mlxsw, an offloaded qdisc can write the same registers. */
  sharedWithQdisc?: boolean;
  /** Whether a file can say this value. */
  isExportable?(key: string, value: Flat[string]): boolean;
}

const WHY_DERIVED = {
  firmware: "is negotiated by the card's own LLDP agent; turn that off, often with a private flag, or remove the key",
  'no qdisc':
    'is taken by this driver only while a qdisc such as ets or prio is offloaded on the port, and otherwise follows from ets and pfc; add the qdisc, or remove the key. A split or a reload removes it, so these need --keep-going',
};

const WHY_UNSURE =
  'may not be what the chip has, since the qdisc that is offloaded on the port can overwrite it unseen; set it in only one of the two';

const repliesBySource = new WeakMap<ReadSource, Map<string, Ieee | Error | undefined>>();

function ieeeOf(source: ReadSource, name: string): Ieee | Error | undefined {
  const replies = ensure(repliesBySource, source, () => new Map());
  try {
    if (!replies.has(name)) replies.set(name, getIeee(source.netlink, name));
  } catch (error) {
    if (!(error instanceof NetlinkError)) throw error;
    replies.set(name, error);
  }
  return replies.get(name);
}

export function dcbSetting(part: DcbPart): NodeReconciler<DcbReading, Flat> {
  const { name, defaults, wording = plainWording } = part;
  const key: SettingKey<DcbReading, Flat> = `dcb.${name}`;

  function valuesAt(ieee: Ieee, state: State, port: Port): Flat | undefined {
    const values = part.valuesOf(ieee, quirksOfPort(state, port));
    return values && (part.normalised?.(values, state, port) ?? values);
  }

  function readingFrom(values: Flat, ieee: Ieee, { qos }: Quirks, hasQdisc: () => boolean): DcbReading {
    if (ieee.isRunByFirmware) return { values, derived: 'firmware' };
    if (qos && part.needsQdisc && !hasQdisc()) return { values: {}, derived: 'no qdisc' };
    return qos && part.sharedWithQdisc && hasQdisc() ? { values, besideQdisc: true } : { values };
  }

  function read(source: ReadSource, ports: readonly Port[], state: State): Map<number, DcbReading | Error> {
    const readings = new Map<number, DcbReading | Error>();
    let offloaded: Set<number> | undefined;
    const hasQdisc = (port: Port): boolean => (offloaded ??= dumpOffloadedRoots(source.netlink)).has(port.ifindex);
    for (const port of ports) {
      const [ieee, quirks] = [ieeeOf(source, port.name), quirksOfPort(state, port)];
      if (ieee instanceof Error) readings.set(port.ifindex, ieee);
      if (!ieee || ieee instanceof Error) continue;
      const values = valuesAt(ieee, state, port);
      const own = values && readingFrom(values, ieee, quirks, () => hasQdisc(port));
      if (own) readings.set(port.ifindex, own);
      // mlxsw leaves out a part whose query failed, and has them all.
      else if (quirks.qos) readings.set(port.ifindex, new Error('the driver did not answer; see the kernel log'));
    }
    return readings;
  }

  function change(given: Flat, observed: PortInPlan<DcbReading>, stage: Stage): Change<Flat> | undefined {
    const { state, port, reading, restoring } = observed;
    const whole = part.normalised?.({ ...reading.values, ...given }, state, port) ?? given;
    const wanted = pick(whole, (each) => each in given);
    const { rounded, isNew } = tuningRecord(state, key, port);
    const isRounded = (each: string): boolean =>
      !restoring && rounded[each]?.asked === wanted[each] && rounded[each]?.got === reading.values[each];
    const changed = pick(differing(wanted, reading.values), (each) => !isRounded(each));
    const values = { ...reading.values, ...changed };
    if (stage !== (part.stageFor?.(values) ?? 'qos')) return undefined;
    for (const each of isNew ? Object.keys(wanted).filter(isRounded) : []) {
      const [[label, got], [, asked]] = [wording(each, reading.values[each] ?? ''), wording(each, wanted[each] ?? '')];
      const message = `${key} ${label} is ${got}, which is how the driver rounds ${asked}`;
      observed.report(note('ROUNDED', message), `${key}.${each}`);
    }
    if (reading.besideQdisc && !restoring) observed.report(note('BESIDE_QDISC', `${key} ${WHY_UNSURE}`));
    if (isEmpty(changed)) return undefined;
    if (reading.derived) {
      if (!restoring) return observed.refuse('UNSUPPORTED', `${key} ${WHY_DERIVED[reading.derived]}`);
      const message = `${key} is not put back, since its qdisc has gone with the netdev or the card now negotiates it`;
      return observed.report(drift('NOT_PUT_BACK', message));
    }
    const [objection, atFault = Object.keys(changed)[0]] = part.objection?.(values, changed, observed) ?? [];
    if (objection !== undefined) observed.refuse('BAD_DCB', objection, `${key}.${atFault}`);
    return {
      ...flatChange(changed, reading.values, wording),
      ...(quirksOfPort(state, port).reopensForDcb && {
        effects: [...whileUp(port, 'flaps'), ...effectsOn([port], 'bounces')],
      }),
      ...part.extras?.(changed, observed),
    };
  }

  function write(netlink: Netlink, changed: Flat, observed: ObservedDcb): string[] {
    const { state, port } = observed;
    const [ifname, quirks] = [getLink(netlink, port.ifindex)?.name, quirksOfPort(state, port)];
    const ieee = ifname === undefined ? undefined : getIeee(netlink, ifname);
    const current = ieee && valuesAt(ieee, state, port);
    if (ifname === undefined || !ieee || !current) throw new Error(`the port is gone, or its ${key} cannot be read`);
    const values = { ...current, ...changed };
    const send = (): void =>
      part.send((each, command) => changeIeee(netlink, ifname, each, command), values, ieee, quirks);
    send();
    part.afterSend?.(netlink, observed);
    if (!part.hasArrived || !quirks.qos) return [];
    const after = dumpOffloadedRoots(netlink).has(port.ifindex) ? undefined : getIeee(netlink, ifname);
    const hasArrived = after && part.hasArrived(ieee, after);
    if (hasArrived === false)
      throw new Error('the driver acknowledged it, but has not set the chip; it gives its reason in the kernel log');
    // The same values again change nothing if they arrived, and mend a passing fault if they did not.
    if (hasArrived === undefined) send();
    return [];
  }

  function exported({ reading }: ObservedDcb): Exported | undefined {
    const chosen = reading.derived ? {} : differing(reading.values, defaults);
    const sayable = pick(chosen, (each, value) => part.isExportable?.(each, value) ?? true);
    const unsaid = Object.keys(chosen).filter((each) => !(each in sayable));
    return {
      settings: isEmpty(sayable) ? {} : { dcb: flatten({ [name]: sayable }) },
      ...(unsaid.length > 0 && {
        comment: `${key}.${unsaid.join(', ')} gives one packet several priorities, so it is left out`,
      }),
    };
  }

  return portSetting<DcbReading, Flat>({
    key,
    stages: ['tuning', 'qos'],
    keys: [dcbKey],
    traits: { keyed: true, tuning: true },
    needs: part.needs,
    schema: dcbReading,
    reading: { cost: 'slow', events: subscribeDcb, read },
    change,
    write,
    exported,
    describe: (values) => describeFlat(values, wording),
    capture: ({ reading }) => (reading.derived ? {} : reading.values),
    predict: (changed, { reading }) => ({ ...reading, values: { ...reading.values, ...changed } }),

    wanted(settings) {
      const values = under(dcbKey.in(settings) ?? {}, name);
      return isEmpty(values) ? undefined : values;
    },

    fresh(like, { state, port }) {
      if (!quirksOfPort(state, port).qos) return like;
      return part.needsQdisc ? { values: {}, derived: 'no qdisc' } : { values: defaults };
    },

    record: {
      schema: tuningRecordSchema,
      review(state, done) {
        const { isNear } = part;
        if (isNear) reviewRounding(state, key, done, (port) => readingOf(port, key)?.values, isNear);
      },
    },
  });
}

export const ZEROS = EIGHT.map(() => 0);

/** The numbers `name.0` to `name.7`. */
export const eightOf = (values: Flat, name: string): number[] => EIGHT.map((each) => Number(values[`${name}.${each}`]));
