/** Makes a reconciler out of the few things that differ between the settings of a netdev or a cage. */
import type * as z from 'zod/mini';
import { differing } from '../../base/maps.js';
import type { Settings } from '../../config/keys.js';
import type { Severity } from '../../model/finding.js';
import type { Operation } from '../../model/operation.js';
import type {
  Compares,
  Exported,
  KeepsRecords,
  Named,
  PlanContext,
  Plans,
  Reads,
  ReadSource,
  Reconciler,
  Simulates,
  Writes,
} from '../../model/reconciler.js';
import { readingOf, setReading, type SettingKey } from '../../model/setting-key.js';
import type { Stage } from '../../model/stages.js';
import type { Port, State, Subject } from '../../model/state.js';
import type { Want } from '../../model/target.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Link } from '../../rtnetlink/links.js';
import { quirksOfPort } from '../hardware/drivers.js';
import { nameOf, portsOf } from '../hardware/topology.js';
import { isMeantUp, isUp } from '../netdev/admin-state.js';
import { withUserPorts } from '../netdev/conduit.js';
import { placesOf } from './places.js';
import { tooOld } from './refusals.js';

/** One port with its reading. For a cage's setting, the cage's first port. */
export interface ObservedPort<Reading> {
  state: State;
  port: Port;
  reading: Reading;
}

export interface PortInPlan<Reading> extends ObservedPort<Reading> {
  context: PlanContext;
  restoring: boolean;
  /** Whether a file gives this inner key, or one inside it. The others are being put back. */
  isNamed(key: string): boolean;
  /** `path` picks the key whose line is shown. A `problem` stops the setting from being written. */
  report(severity: Severity, code: string, message: string, path?: string): void;
}

/** The parts of the contract that a port setting gives as they are. */
type PassedOn<Value> = Pick<Named, 'since'> &
  Pick<Reads, 'free' | 'onDemand' | 'forbids' | 'needs' | 'checks' | 'available' | 'innerValue'> &
  Pick<Plans<Value>, 'keys' | 'keyed' | 'tuning' | 'overlay'> &
  Pick<Compares, 'followsCarrier' | 'mayFollow'> &
  Pick<Writes, 'mayNeedPortUp'> &
  Pick<Simulates, 'hideUnreported'> &
  KeepsRecords<Operation<Value, Value>>;

type Keyed = Record<string, unknown>;

export type Change<Value> = { to: Value; from?: Value } & Partial<Omit<Operation, 'to' | 'from'>>;

export interface PortSetting<Reading, Value> extends PassedOn<Value> {
  key: SettingKey<Reading, Value>;
  scope?: 'cage';
  /** `change` is asked at each of them, in order. */
  stages: Stage[];
  schema(): z.ZodMiniType<Reading>;
  schemas?: Reads['schemas'];
  /** The config keys that it is made of; by default its own key and those inside it. */
  paths?: string[];
  wanted?: (settings: Settings) => Value | undefined;
  /** By ifindex. A port that does not support it is left out. */
  read(source: ReadSource, ifindexes: number[], state: State): ReadonlyMap<number, Reading | Error>;
  afterRead?(state: State): void;
  /** For a port that lacks the reading, in place of the usual refusal. Undefined lets it pass. */
  whyNoReading?(state: State, want: Want<Value>): [code: string, message: string] | undefined;
  /** The value that restores the reading; `null` where the kernel cannot tell. */
  capture(observed: ObservedPort<Reading>): Value | null;
  /** See `Compares`. By default what `capture` gives. */
  chosen?(observed: ObservedPort<Reading>): Value | null;
  follows?(before: ObservedPort<Reading>, after: ObservedPort<Reading>): boolean;
  /** The kernel keeps it without asking the driver, or it is the admin state itself. */
  neverFlaps?: boolean;
  /** Whether this write drops carrier, where that depends on its value and the driver is known. */
  dropsCarrier?(value: Value, observed: ObservedPort<Reading>): boolean | undefined;
  /** What to write, or nothing where the port is as wanted. `from` defaults to what `capture` gives. */
  change(value: Value, observed: PortInPlan<Reading>, stage: Stage): Change<Value> | undefined;
  describe(value: Value): string;
  write(netlink: Netlink, value: Value, observed: ObservedPort<Reading>): string[] | Promise<string[]>;
  predict(value: Value, observed: ObservedPort<Reading>): Reading;
  /** The reading of a port that the driver has just created. `like` is that of its predecessor or a sibling. */
  fresh(like: Reading, observed: Omit<ObservedPort<Reading>, 'reading'>): Reading;
  exported?(observed: ObservedPort<Reading>): Exported | undefined;
}

export interface PortReconciler<Reading, Value> extends Reconciler<Value> {
  key: SettingKey<Reading, Value>;
  /** An operation of this reconciler's, for another one that needs it done. */
  operation(state: State, subject: string, change: Change<Value>): Operation;
}

export function portSetting<Reading, Value>(setting: PortSetting<Reading, Value>): PortReconciler<Reading, Value> {
  const { key, scope = 'port' } = setting;
  const subjects = (state: State): Record<string, Subject> => (scope === 'cage' ? state.cages : state.ports);

  function portOf(state: State, id: string): Port | undefined {
    const cage = scope === 'cage' ? state.cages[id] : undefined;
    return cage ? portsOf(state, cage)[0] : state.ports[id];
  }

  function observedPortOf(state: State, id: string): ObservedPort<Reading> | undefined {
    const port = portOf(state, id);
    const reading = readingOf(subjects(state)[id], key);
    return port && reading !== undefined ? { state, port, reading } : undefined;
  }

  function requireObservedPort(state: State, id: string): ObservedPort<Reading> {
    const observed = observedPortOf(state, id);
    if (!observed) throw new Error(`${id} has no ${key} setting`);
    return observed;
  }

  function operation(state: State, subject: string, change: Change<Value>): Operation {
    const observed = requireObservedPort(state, subject);
    const from = change.from ?? setting.capture(observed) ?? undefined;
    const planned: Operation = {
      setting: key,
      subject,
      name: scope === 'cage' ? nameOf(state, subject) : observed.port.name,
      units: [observed.port.cage],
      fromText: from === undefined ? 'unknown' : setting.describe(from),
      toText: setting.describe(change.to),
      ...change,
      ...(!setting.neverFlaps && flapOf(setting, change, observed)),
      from,
    };
    return observed.port.userPorts ? withUserPorts(state, observed.port, planned) : planned;
  }

  function planOne(context: PlanContext, stage: Stage, id: string, want: Want<Value>): Operation | undefined {
    const { state } = context;
    const port = portOf(state, id);
    if (!port) return undefined;
    let refused = false;
    const report: PortInPlan<Reading>['report'] = (severity, code, message, path) => {
      refused ||= severity === 'problem';
      const place = (path === undefined ? undefined : want.places?.[path]) ?? want.place;
      context.report({
        severity,
        code,
        message,
        place,
        name: nameOf(state, id),
        units: [port.cage],
        about: { setting: key, subject: id },
      });
    };
    const reading = readingOf(subjects(state)[id], key);
    if (reading === undefined) {
      if (setting.whyNoReading) {
        const why = setting.whyNoReading(state, want);
        if (why) report('problem', ...why);
      } else if (!isHiddenWhileDown(port, key) || !(want.restoring || isMeantUp(context.target, id))) {
        const [code, message] = whyNoReading(state, subjects(state)[id], setting);
        const advice = isHiddenWhileDown(port, key) ? '; the driver may report it only with "admin: up"' : '';
        report('problem', code, message + advice);
      } else if (!want.restoring) {
        report(
          'note',
          'READ_ONCE_UP',
          `${key} cannot be read while the port is down, so it is checked and set once it is up`,
        );
      }
      return undefined;
    }
    const restoring = want.restoring ?? false;
    const isNamed = (inner: string): boolean =>
      Object.keys(want.places ?? {}).some((path) => `${path}.`.startsWith(`${key}.${inner}.`));
    const change = setting.change(want.value, { state, port, reading, context, restoring, isNamed, report }, stage);
    return change && !refused ? operation(state, id, restoring ? { ...change, restoring } : change) : undefined;
  }

  const step = (stage: Stage) => (context: PlanContext) => {
    const [wants, operations] = [context.target[key], [] as Operation[]];
    // This runs for every port before V8 has compiled it, when pairs and callbacks are most of the cost.
    for (const id in wants) {
      const planned = planOne(context, stage, id, wants[id] as Want<Value>);
      if (planned) operations.push(planned);
    }
    return operations;
  };

  const { wanted, ...passedOn } = setting;
  return {
    ...passedOn,
    scope,
    schemas: { ...setting.schemas, [scope]: () => setting.schema() },
    steps: Object.fromEntries(setting.stages.map((stage) => [stage, step(stage)])),
    operation,
    ...(wanted && {
      wanted(settings, places) {
        const value = wanted(settings);
        return value === undefined ? undefined : { value, ...placesOf(places, setting.paths ?? [key]) };
      },
    }),
    read(source, state) {
      const holders: { subject: Subject; ifindex: number }[] = [];
      for (const subject of Object.values(subjects(state))) {
        const port = portOf(state, subject.id);
        if (port) holders.push({ subject, ifindex: port.ifindex });
      }
      const readings = setting.read(
        source,
        holders.map(({ ifindex }) => ifindex),
        state,
      );
      for (const { subject, ifindex } of holders) {
        const reading = readings.get(ifindex);
        if (reading instanceof Error) subject.unreadable = { ...subject.unreadable, [key]: reading.message };
        else if (reading !== undefined) subject.settings[key] = reading;
      }
      setting.afterRead?.(state);
    },
    capture(state, id) {
      const observed = observedPortOf(state, id);
      if (observed) return setting.capture(observed);
      const error = scope === 'port' ? state.ports[id]?.unreadable?.[key] : undefined;
      // An unprivileged plan is not told what the apply will be.
      return error === undefined || error.includes('EPERM') ? undefined : null;
    },
    chosen(state, id) {
      const observed = observedPortOf(state, id);
      return observed && (setting.chosen ? setting.chosen(observed) : setting.capture(observed));
    },
    follows(before, after, id) {
      const [earlier, now] = [observedPortOf(before, id), observedPortOf(after, id)];
      return earlier !== undefined && now !== undefined && setting.follows?.(earlier, now) === true;
    },
    exported(state, id) {
      const observed = observedPortOf(state, id);
      return observed && setting.exported?.(observed);
    },
    write: ({ netlink, state }, { subject, to }) => setting.write(netlink, to, requireObservedPort(state, subject)),
    predict(state, { subject, to }) {
      const holder = subjects(state)[subject];
      if (holder) holder.settings[key] = setting.predict(to, requireObservedPort(state, subject));
    },
    reset(state, { id, like }) {
      const [holder, port] = [subjects(state)[id], portOf(state, id)];
      const reading = readingOf({ settings: like }, key);
      if (holder && port && reading !== undefined) setReading(holder, key, setting.fresh(reading, { state, port }));
    },
  };
}

/** A change's own `flaps` is what the setting does on most drivers. */
function flapOf<Reading, Value>(
  setting: PortSetting<Reading, Value>,
  { from = {} as Value, to, flaps: usually = false }: Change<Value>,
  observed: ObservedPort<Reading>,
): Pick<Operation, 'flaps' | 'mayFlap'> {
  const [{ key, keyed }, { state, port }] = [setting, observed];
  const known = setting.dropsCarrier?.(to, observed);
  if (known !== undefined) return { flaps: known && isUp(port) };
  const { flapsFor, keepsCarrierFor } = quirksOfPort(state, port);
  const innerKeys = keyed && flapsFor ? Object.keys(differing(to as Keyed, from as Keyed)) : [];
  if (isUp(port) && innerKeys.some((name) => flapsFor?.includes(`${key}.${name}`))) return { flaps: true };
  if (keepsCarrierFor === 'all' || keepsCarrierFor?.includes(key)) return usually ? { flaps: false } : {};
  if (usually || (isUp(port) && flapsFor?.includes(key))) return { flaps: true };
  return port.carrier && isUp(port) ? { mayFlap: true } : {};
}

/** A driver that attaches its PHY only when the port opens cannot answer before that. */
function isHiddenWhileDown(port: Port, key: string): boolean {
  return !isUp(port) && /\b(ENODEV|ENETDOWN|EINVAL|EBUSY)\b/.test(port.unreadable?.[key] ?? '');
}

function whyNoReading(
  state: State,
  subject: Subject | undefined,
  { key, since }: Pick<Named, 'key' | 'since'>,
): [string, string] {
  const error = subject?.unreadable?.[key];
  if (error !== undefined) return ['UNREADABLE', `${key} cannot be read, so it is not written: ${error}`];
  if (state.kernelLacks.includes(key)) return ['KERNEL_TOO_OLD', tooOld(state, key, since)];
  return ['UNSUPPORTED', `${key} is not supported by the port's driver; remove the key`];
}

/** A `read` for what the link dump already holds. */
export function fromLinks<Reading>(
  pick: (link: Link) => Reading | undefined,
): (source: ReadSource, ifindexes: number[]) => Map<number, Reading> {
  return (source, ifindexes) => {
    const readings = new Map<number, Reading>();
    for (const ifindex of ifindexes) {
      const link = source.links.get(ifindex);
      const reading = link && pick(link);
      if (reading !== undefined) readings.set(ifindex, reading);
    }
    return readings;
  };
}
