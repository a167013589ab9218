/** The settings of a netdev, and those of a cage that are read and written through its first port. */
import { differing, type Flat } from '../../base/index.js';
import { does, effectsOn, note, setReading, setUnreadable } from '../../model/index.js';
import type { Draft, Effect, Harm, Node, NodeId, Reads, ReadSource, State } from '../../model/index.js';
import { type Link, subscribeLinks } from '../../rtnetlink/links.js';
import { quirksOfPort } from '../hardware/drivers.js';
import type { Port } from '../hardware/nodes.js';
import { nameOf, portsOf } from '../hardware/topology.js';
import { withUserPorts } from '../netdev/conduit.js';
import { isMeantUp, isUp } from '../netdev/readings.js';
import {
  type Change,
  type Holders,
  type InPlan,
  type NodeReconciler,
  type NodeSetting,
  nodeSetting,
  type Seen,
} from './node-setting.js';
import { tooOld } from './refusals.js';

export type ObservedPort<Reading> = Seen<{ port: Port }, Reading>;

export type PortInPlan<Reading> = ObservedPort<Reading> & InPlan;

/** How a port's setting is read. */
export interface PortReading<Reading> extends Omit<Reads, 'read' | 'schemas'>, Partial<Pick<Reads, 'schemas'>> {
  /** By ifindex. A port that does not support it is left out. */
  read(source: ReadSource, ports: readonly Port[], state: State): ReadonlyMap<number, Reading | Error>;
  afterRead?(state: Draft, port: Port): void;
}

export interface PortSetting<Reading, Value> extends NodeSetting<{ port: Port }, Reading, Value> {
  kind?: 'cages';
  reading: PortReading<Reading>;
  /** For a port that lacks the reading, in place of the usual refusal. */
  reportUnread?(observed: InPlan): void;
  /** The kernel keeps it without asking the driver, or it is the admin state itself. */
  neverFlaps?: boolean;
  /** Whether this write drops carrier, where that depends on its value and the driver is known. */
  dropsCarrier?(value: Value, observed: ObservedPort<Reading>): boolean | undefined;
}

/** How a driver that attaches its PHY only when the port opens refuses to answer before that. */
const WHILE_DOWN = ['ENODEV', 'ENETDOWN', 'EINVAL', 'EBUSY'];

export function portSetting<Reading, Value>(setting: PortSetting<Reading, Value>): NodeReconciler<Reading, Value> {
  const { key, kind = 'ports', reading } = setting;

  function portOf(state: State, id: NodeId): Port | undefined {
    const cage = kind === 'cages' ? state.cages[id] : undefined;
    return cage ? portsOf(state, cage)[0] : state.ports[id];
  }

  const holders: Holders<{ port: Port }, Reading, Value> = {
    kind,
    at(state, id) {
      const port = portOf(state, id);
      return port && { port };
    },
    about: (state, id) => ({ name: nameOf(state, id), units: [portOf(state, id)?.cage ?? id] }),
    reportUnread: (node, observed) =>
      setting.reportUnread ? setting.reportUnread(observed) : reportUnread(node, observed, key, reading.since),
    // An unprivileged plan is not told what the apply will be.
    captureUnread: ({ unreadable, errnos }) =>
      kind === 'ports' && unreadable?.[key] !== undefined && errnos?.[key] !== 'EPERM' ? null : undefined,
    complete(change, observed) {
      const { state, port } = observed;
      const own = kind === 'ports' ? port : { id: port.cage, name: nameOf(state, port.cage) };
      const whole = setting.neverFlaps ? change : withFlap(change, own, flapOf(setting, change, observed));
      return port.userPorts ? withUserPorts(state, port, whole) : whole;
    },
  };

  function read(source: ReadSource, state: Draft, ids: readonly NodeId[]): void {
    const ports = ids.flatMap((id) => portOf(state, id) ?? []);
    const readings = reading.read(source, ports, state);
    for (const id of ids) {
      const [node, port] = [state[kind][id], portOf(state, id)];
      const own = port && readings.get(port.ifindex);
      if (!node || !port || own === undefined) continue;
      if (own instanceof Error) setUnreadable(state, node, key, own);
      else setReading(state, node, key, own);
      reading.afterRead?.(state, port);
    }
  }

  return nodeSetting(holders, setting, { ...reading, read });
}

/** Whether the link flaps. A change's own word is what the setting does on most drivers. */
function flapOf<Reading, Value>(
  setting: PortSetting<Reading, Value>,
  { from = {} as Value, to, effects = [] }: Change<Value>,
  observed: ObservedPort<Reading>,
): 'flaps' | 'may-flap' | undefined {
  const [{ key, traits }, { state, port }] = [setting, observed];
  const known = setting.dropsCarrier?.(to, observed);
  if (known !== undefined) return known && isUp(port) ? 'flaps' : undefined;
  const { flapsFor, keepsCarrierFor } = quirksOfPort(state, port);
  const innerKeys = traits?.keyed && flapsFor ? Object.keys(differing(to as Flat, from as Flat)) : [];
  if (isUp(port) && innerKeys.some((name) => flapsFor?.includes(`${key}.${name}`))) return 'flaps';
  if (keepsCarrierFor === 'all' || keepsCarrierFor?.includes(key)) return undefined;
  if (does({ effects }, 'flaps') || (isUp(port) && flapsFor?.includes(key))) return 'flaps';
  return port.carrier && isUp(port) ? 'may-flap' : undefined;
}

function withFlap<Value>(change: Change<Value>, node: Pick<Port, 'id' | 'name'>, flap?: Harm): Change<Value> {
  if (!flap && !change.effects) return change;
  const effects = (change.effects ?? []).filter((effect) => effect.does !== 'flaps' || flap === 'flaps');
  return { ...change, effects: flap && !does({ effects }, flap) ? [...effects, ...effectsOn([node], flap)] : effects };
}

function reportUnread(node: Node, observed: { port: Port } & InPlan, key: string, since?: string): void {
  const [{ port, context, restoring }, error] = [observed, node.unreadable?.[key]];
  const isHidden = !isUp(port) && WHILE_DOWN.includes(port.errnos?.[key] ?? '');
  if (isHidden && restoring) return;
  if (isHidden && isMeantUp(context.target, node.id)) {
    const message = `${key} cannot be read while the port is down, so it is checked and set once it is up`;
    observed.report(note('READ_ONCE_UP', message));
  } else if (error !== undefined) {
    const advice = isHidden ? '; the driver may report it only with "admin: up"' : '';
    observed.refuse('UNREADABLE', `${key} cannot be read, so it is not written: ${error}${advice}`);
  } else if (context.state.kernelLacks.includes(key))
    observed.refuse('KERNEL_TOO_OLD', tooOld(context.state, key, since));
  else observed.refuse('UNSUPPORTED', `${key} is not supported by the port's driver; remove the key`);
}

/** What a write does to its own port, if that is up. */
export const whileUp = (port: Port, ...harms: Harm[]): Effect[] =>
  isUp(port) ? harms.flatMap((harm) => effectsOn([port], harm)) : [];

/** The reading of what the link dump holds. */
export function fromLinks<Reading>(pick: (link: Link) => Reading | undefined): PortReading<Reading> {
  return {
    cost: 'free',
    events: subscribeLinks,
    read({ links }, ports) {
      const readings = new Map<number, Reading>();
      for (const { ifindex } of ports) {
        const link = links.get(ifindex);
        const own = link && pick(link);
        if (own !== undefined) readings.set(ifindex, own);
      }
      return readings;
    },
  };
}
