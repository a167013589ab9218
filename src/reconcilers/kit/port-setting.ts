/** Makes a reconciler out of the few things that differ between the settings of a netdev or a cage. */
import type * as z from 'zod/mini';
import type { Places, PortSettings } from '../../config/desired.js';
import { suggest } from '../../config/suggest.js';
import { quote } from '../../config/wording.js';
import type { Observed, Port, Subject } from '../../model/observed.js';
import type { Operation } from '../../model/operation.js';
import type { Want } from '../../model/target.js';
import { nameOf, portsOf } from '../../model/topology.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { Link } from '../../rtnetlink/links.js';
import type { Exported, PlanContext, ReadSource, Reconciler, Severity, Stage } from './contract.js';

/** One port with its reading. For a cage's setting, the cage's first port. */
export interface Site<Reading> {
  state: Observed;
  port: Port;
  reading: Reading;
}

export interface PlanSite<Reading> extends Site<Reading> {
  context: PlanContext;
  restoring: boolean;
  /** `path` picks the key whose line is shown. A `problem` stops the setting from being written. */
  report(severity: Severity, code: string, message: string, path?: string): void;
}

type Shared<Value> = Pick<
  Reconciler<Value>,
  | 'key'
  | 'keyed'
  | 'since'
  | 'needs'
  | 'checks'
  | 'available'
  | 'free'
  | 'mayNeedPortUp'
  | 'overlay'
  | 'veil'
  | 'recordWhileLit'
  | 'recordIntent'
  | 'recordDone'
  | 'review'
>;

export type Change<Value> = { to: Value; from?: Value } & Partial<Omit<Operation, 'to' | 'from'>>;

export interface PortSetting<Reading, Value> extends Shared<Value> {
  scope?: 'cage';
  /** `change` is asked at each of them, in order. */
  stages: Stage[];
  schema(): z.ZodMiniType<Reading>;
  schemas?: Reconciler['schemas'];
  /** The config keys that it is made of; by default its own key and those inside it. */
  paths?: string[];
  wanted?(settings: PortSettings): Value | undefined;
  /** By ifindex. A port that does not support it is left out. */
  read(source: ReadSource, ifindexes: number[]): ReadonlyMap<number, Reading | Error>;
  afterRead?(state: Observed): void;
  /** The value that restores the reading; `null` where the kernel cannot tell. */
  capture(site: Site<Reading>): Value | null;
  /** What to write, or nothing where the port is as wanted. `from` defaults to what `capture` gives. */
  change(value: Value, site: PlanSite<Reading>, stage: Stage): Change<Value> | undefined;
  describe(value: Value): string;
  write(netlink: Netlink, value: Value, site: Site<Reading>): string[] | Promise<string[]>;
  predict(value: Value, site: Site<Reading>): Reading;
  /** The reading of a port that the driver has just created. `like` is that of its predecessor or a sibling. */
  fresh(like: Reading, site: Omit<Site<Reading>, 'reading'>): Reading;
  exported?(site: Site<Reading>): Exported | undefined;
}

export interface PortReconciler<Reading, Value> extends Reconciler<Value> {
  readingOf(subject: Subject): Reading | undefined;
  /** An operation of this reconciler's, for another one that needs it done. */
  operation(state: Observed, subject: string, change: Change<Value>): Operation;
}

export function portSetting<Reading, Value>(setting: PortSetting<Reading, Value>): PortReconciler<Reading, Value> {
  const { key, scope = 'port' } = setting;
  const subjects = (state: Observed): Record<string, Subject> => (scope === 'cage' ? state.cages : state.ports);
  const readingOf = (subject: Subject | undefined): Reading | undefined =>
    subject?.settings[key] as Reading | undefined;

  function portOf(state: Observed, id: string): Port | undefined {
    const cage = scope === 'cage' ? state.cages[id] : undefined;
    return cage ? portsOf(state, cage)[0] : state.ports[id];
  }

  function siteOf(state: Observed, id: string): Site<Reading> | undefined {
    const port = portOf(state, id);
    const reading = readingOf(subjects(state)[id]);
    return port && reading !== undefined ? { state, port, reading } : undefined;
  }

  function requireSite(state: Observed, id: string): Site<Reading> {
    const site = siteOf(state, id);
    if (!site) throw new Error(`${id} has no ${key} setting`);
    return site;
  }

  function operation(state: Observed, subject: string, change: Change<Value>): Operation {
    const site = requireSite(state, subject);
    const from = change.from ?? setting.capture(site) ?? undefined;
    return {
      setting: key,
      subject,
      name: scope === 'cage' ? nameOf(state, subject) : site.port.name,
      units: [site.port.cage],
      fromText: from === undefined ? 'unknown' : setting.describe(from),
      toText: setting.describe(change.to),
      ...change,
      from,
    };
  }

  function planOne(context: PlanContext, stage: Stage, id: string, want: Want<Value>): Operation | undefined {
    const { state } = context;
    const port = portOf(state, id);
    if (!port) return undefined;
    let refused = false;
    const report: PlanSite<Reading>['report'] = (severity, code, message, path) => {
      refused ||= severity === 'problem';
      const place = (path === undefined ? undefined : want.places?.[path]) ?? want.place;
      context.report({ severity, code, message, place, name: nameOf(state, id), units: [port.cage] });
    };
    const reading = readingOf(subjects(state)[id]);
    if (reading === undefined) {
      report('problem', ...whyNoReading(state, subjects(state)[id], setting));
      return undefined;
    }
    const restoring = want.restoring ?? false;
    const change = setting.change(want.value, { state, port, reading, context, restoring, report }, stage);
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

  return {
    ...setting,
    scope,
    schemas: { ...setting.schemas, [scope]: () => setting.schema() },
    steps: Object.fromEntries(setting.stages.map((stage) => [stage, step(stage)])),
    readingOf,
    operation,
    wanted(settings, places) {
      const value = setting.wanted?.(settings);
      return value === undefined ? undefined : { value, ...placesOf(places, setting.paths ?? [key]) };
    },
    read(source, state) {
      const holders: { subject: Subject; ifindex: number }[] = [];
      for (const subject of Object.values(subjects(state))) {
        const port = portOf(state, subject.id);
        if (port) holders.push({ subject, ifindex: port.ifindex });
      }
      const readings = setting.read(
        source,
        holders.map(({ ifindex }) => ifindex),
      );
      for (const { subject, ifindex } of holders) {
        const reading = readings.get(ifindex);
        if (reading instanceof Error) subject.unreadable = { ...subject.unreadable, [key]: reading.message };
        else if (reading !== undefined) subject.settings[key] = reading;
      }
      setting.afterRead?.(state);
    },
    capture(state, id) {
      const site = siteOf(state, id);
      if (site) return setting.capture(site);
      const error = scope === 'port' ? state.ports[id]?.unreadable?.[key] : undefined;
      // An unprivileged plan is not told what the apply will be.
      return error === undefined || error.includes('EPERM') ? undefined : null;
    },
    exported(state, id) {
      const site = siteOf(state, id);
      return site && setting.exported?.(site);
    },
    write: ({ netlink, state }, { subject, to }) => setting.write(netlink, to as Value, requireSite(state, subject)),
    predict(state, { subject, to }) {
      const holder = subjects(state)[subject];
      if (holder) holder.settings[key] = setting.predict(to as Value, requireSite(state, subject));
    },
    reset(state, { id, like }) {
      const [holder, port] = [subjects(state)[id], portOf(state, id)];
      if (holder && port && like[key] !== undefined) {
        holder.settings[key] = setting.fresh(like[key] as Reading, { state, port });
      }
    },
  };
}

function whyNoReading(
  state: Observed,
  subject: Subject | undefined,
  { key, since }: Shared<unknown>,
): [string, string] {
  const error = subject?.unreadable?.[key];
  if (error !== undefined) return ['UNREADABLE', `${key} cannot be read, so it is not written: ${error}`];
  if (state.kernelLacks.includes(key)) return ['KERNEL_TOO_OLD', tooOld(state, key, since)];
  return ['UNSUPPORTED', `${key} is not supported by the port's driver; remove the key`];
}

export function tooOld(state: Observed, what: string, since = 'a newer release'): string {
  return `${what} needs Linux ${since} or later, and this kernel (${state.kernelRelease}) does not have it`;
}

/** The places of the given keys and of those inside them. */
export function placesOf(all: Places, paths: string[]): Pick<Want, 'place' | 'places'> {
  const places: Places = {};
  for (const path of paths) {
    for (const [candidate, place] of Object.entries(all)) {
      if (candidate === path || candidate.startsWith(`${path}.`)) places[candidate] = place;
    }
  }
  return { place: Object.values(places)[0], places };
}

/** A `read` for what the link dump already holds. */
export function fromLinks<Reading>(
  pick: (link: Link) => Reading,
): (source: ReadSource, ifindexes: number[]) => Map<number, Reading> {
  return (source, ifindexes) => {
    const readings = new Map<number, Reading>();
    for (const ifindex of ifindexes) {
      const link = source.links.get(ifindex);
      if (link) readings.set(ifindex, pick(link));
    }
    return readings;
  };
}

/** For a name that only the device can judge. */
export function unknownName(noun: string, name: string, known: string[]): string {
  const near = suggest(name, known);
  return `there is no ${noun} ${quote(name)}${near === undefined ? '' : ` (did you mean ${near}?)`}; it has ${known.join(', ') || 'none'}`;
}
