/** Makes a reconciler out of the few things that differ between settings, for a node of any kind. */
import * as z from 'zod/mini';
import type { Code } from '../../base/index.js';
import type { ConfigKey, Settings } from '../../config/keys.js';
import { isProblem, nodeAt, problem, readingOf, setReading } from '../../model/index.js';
import type {
  Comparing,
  Draft,
  Exported,
  Finding,
  InConfig,
  KindName,
  Node,
  NodeId,
  Operation,
  PlanContext,
  Reads,
  Reconciler,
  SettingKey,
  Stage,
  State,
  Want,
} from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { placesOf } from './places.js';

/** `At` is how a kind shows one of its nodes to its settings, such as `{ port }`. */
export type Seen<At, Reading> = At & { state: State; reading: Reading };

export interface InPlan {
  context: PlanContext;
  want: Want;
  restoring: boolean;
  /** Whether a file gives this inner key, or one inside it. The others are being put back. */
  isNamed(key: string): boolean;
  /** It gives no change, so that `change` can end with it. `path` picks the key whose line is shown. */
  report(finding: Finding, path?: string): undefined;
  /** Reports a problem, which stops the setting from being written. */
  refuse(this: void, code: Code, message: string, path?: string): undefined;
}

export type Change<Value> = { to: Value; from?: Value } & Partial<Omit<Operation, 'to' | 'from'>>;

/** What the settings of one kind have in common. */
export interface Holders<At, Reading, Value> {
  kind: KindName;
  at(state: State, id: NodeId): At | undefined;
  about(state: State, id: NodeId): Pick<Operation, 'name' | 'units'>;

  /** Says why a setting without a reading cannot be had, where that needs saying. */
  reportUnread(node: Node, at: At & InPlan): void;
  /** What stands in for a reading that the node lacks. */
  blank?: Reading;
  /** What a capture gives of a node without a reading. */
  captureUnread?(node: Node): null | undefined;
  /** Adds what every write to such a node does. */
  complete?(change: Change<Value>, seen: Seen<At, Reading>): Change<Value>;
}

export interface NodeSetting<At, Reading, Value>
  extends
    Pick<Reconciler<Value>, 'traits' | 'needs' | 'overlay' | 'retry' | 'record'>,
    Partial<Pick<InConfig, 'keys' | 'innerValue'>> {
  key: SettingKey<Reading, Value>;
  /** `change` is asked at each of them, in order. */
  stages: Stage[];
  schema(): z.ZodMiniType<Reading>;
  /** The config keys that it is made of; by default its own key and those inside it. */
  paths?: string[];
  /** The one config key whose value it wants as it is. Any other setting gives `keys` and `wanted`. */
  givenBy?: ConfigKey<string, Value>;
  wanted?: (settings: Settings) => Value | undefined;
  exported?(seen: Seen<At, Reading>): Exported | undefined;
  /** The value that restores the reading; `null` where the kernel cannot tell. */
  capture(seen: Seen<At, Reading>): Value | null;
  /**
   * What to write, or nothing where the node is as wanted. `from` defaults to what `capture` gives. Of a list, each write
   * stands by itself, whatever is reported.
   */
  change(value: Value, seen: Seen<At, Reading> & InPlan, stage: Stage): Change<Value> | Change<Value>[] | undefined;
  /** By default `String`. */
  describe?(this: void, value: Value): string;
  write(netlink: Netlink, value: Value, seen: Seen<At, Reading>): string[] | Promise<string[]>;
  predict(value: Value, seen: Seen<At, Reading> & { state: Draft }): Reading;
  /** The reading of a node that the driver has just made. `like` is that of its predecessor or a sibling. */
  fresh?(like: Reading, at: At & { state: State }): Reading;
  comparing?: Pick<Comparing<Value>, 'followsCarrier' | 'mayFollow' | 'coupling'> & {
    /** By default what `capture` gives. */
    chosen?(seen: Seen<At, Reading>): Value | null;
    follows?(before: Seen<At, Reading>, after: Seen<At, Reading>): boolean;
  };
}

export interface NodeReconciler<Reading, Value> extends Reconciler<Value> {
  key: SettingKey<Reading, Value>;
  /** An operation of this reconciler's, for another one that needs it done. */
  operation(state: State, subject: NodeId, change: Change<Value>): Operation;
}

export function nodeSetting<At extends object, Reading, Value>(
  holders: Holders<At, Reading, Value>,
  setting: NodeSetting<At, Reading, Value>,
  reading: Omit<Reads, 'schemas'> & Partial<Pick<Reads, 'schemas'>>,
): NodeReconciler<Reading, Value> {
  const [{ kind }, { key, givenBy, wanted = givenBy?.in, describe = String, comparing }] = [holders, setting];

  function see<Own extends State>(state: Own, id: NodeId): (Seen<At, Reading> & { state: Own }) | undefined {
    const [at, own] = [holders.at(state, id), readingOf(nodeAt(state, kind, id), key) ?? holders.blank];
    return at && own !== undefined ? { state, reading: own, ...at } : undefined;
  }

  function require<Own extends State>(state: Own, id: NodeId): Seen<At, Reading> & { state: Own } {
    const seen = see(state, id);
    if (!seen) throw new Error(`${id} has no ${key} setting`);
    return seen;
  }

  function operation(state: State, subject: NodeId, given: Change<Value>): Operation {
    const seen = require(state, subject);
    const change = holders.complete?.(given, seen) ?? given;
    const from = change.from ?? setting.capture(seen) ?? undefined;
    const fromText = from === undefined ? 'unknown' : describe(from);
    const texts = { fromText, toText: describe(change.to) };
    return { setting: key, subject, ...holders.about(state, subject), ...texts, effects: [], ...change, from };
  }

  function plan(context: PlanContext, stage: Stage, id: NodeId, want: Want<Value>): Operation[] {
    const { state } = context;
    const [at, node] = [holders.at(state, id), nodeAt(state, kind, id)];
    if (!at || !node) return [];
    const [own, restoring] = [readingOf(node, key), want.restoring ?? false];
    let isRefused = false;
    const report: InPlan['report'] = (finding, path) => {
      isRefused ||= isProblem(finding);
      const place = (path === undefined ? undefined : want.places?.[path]) ?? want.place;
      const about = { setting: key, subject: id };
      context.report({ ...finding, place, about, errno: node.errnos?.[key], ...holders.about(state, id) });
    };
    const refuse: InPlan['refuse'] = (code, message, path) => report(problem(code, message), path);
    const isNamed = (inner: string): boolean =>
      Object.keys(want.places ?? {}).some((path) => `${path}.`.startsWith(`${key}.${inner}.`));
    const shown = (own ?? holders.blank) as Reading;
    const seen = { state, reading: shown, context, want, restoring, isNamed, report, refuse, ...at };
    if (own === undefined && (holders.blank === undefined || node.unreadable?.[key] !== undefined)) {
      holders.reportUnread(node, seen);
      return [];
    }
    const found = setting.change(want.value, seen, stage);
    const changes = Array.isArray(found) ? found : found && !isRefused ? [found] : [];
    return changes.map((change) => operation(state, id, restoring ? { ...change, restoring } : change));
  }

  const step = (stage: Stage) => (context: PlanContext) => {
    const [wants, operations] = [context.target[key], [] as Operation[]];
    // This runs for every port before V8 has compiled it, when pairs and callbacks are most of the cost.
    for (const id in wants) operations.push(...plan(context, stage, id, wants[id] as Want<Value>));
    return operations;
  };

  return {
    key,
    kind,
    traits: setting.traits,
    needs: setting.needs,
    config: wanted && {
      keys: givenBy ? [givenBy] : (setting.keys ?? []),
      innerValue: setting.innerValue,
      wanted(settings, places) {
        const value = wanted(settings);
        return value === undefined ? undefined : { value, ...placesOf(places, setting.paths ?? [key]) };
      },
      exported(state, id) {
        const seen = see(state, id);
        return seen && setting.exported?.(seen);
      },
    },
    reading: { ...reading, schemas: { ...reading.schemas, [kind]: () => setting.schema() } },
    capture(state, id) {
      const [seen, node] = [see(state, id), nodeAt(state, kind, id)];
      return seen ? setting.capture(seen) : node && holders.captureUnread?.(node);
    },
    overlay: setting.overlay,
    steps: Object.fromEntries(setting.stages.map((stage) => [stage, step(stage)])),
    operation,
    write: ({ netlink, state }, { subject, to }) => setting.write(netlink, to, require(state, subject)),
    retry: setting.retry,
    predict(state, { subject, to }) {
      const node = nodeAt(state, kind, subject);
      if (node) setReading(state, node, key, setting.predict(to, require(state, subject)));
    },
    reset(state, { id, like }) {
      const [node, at, earlier] = [nodeAt(state, kind, id), holders.at(state, id), readingOf({ settings: like }, key)];
      if (node && at && earlier !== undefined && setting.fresh)
        setReading(state, node, key, setting.fresh(earlier, { ...at, state }));
    },
    comparing: {
      ...comparing,
      describe,
      chosen(state, id) {
        const seen = see(state, id);
        return seen && (comparing?.chosen ? comparing.chosen(seen) : setting.capture(seen));
      },
      follows(before, after, id) {
        const [earlier, now] = [see(before, id), see(after, id)];
        return earlier !== undefined && now !== undefined && comparing?.follows?.(earlier, now) === true;
      },
    },
    record: setting.record,
  };
}
