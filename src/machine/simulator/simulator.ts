/** The planner's own prediction behind the kernel's interface. It adds only what a plan need not know: ifindexes and carrier. */
import {
  asDraft,
  does,
  edit,
  forgetReading,
  nodeAt,
  nodesAt,
  nodesOf,
  readingOf,
  setReading,
  setUnreadable,
} from '../../model/index.js';
import type { Draft, KindName, NodeId, Operation, Stack, State } from '../../model/index.js';
import type { Port, PortId } from '../../reconcilers/hardware/nodes.js';
import { conduitOf, userPortsOf } from '../../reconcilers/hardware/topology.js';
import { predictTiedAdmin, tagBytes } from '../../reconcilers/netdev/conduit.js';
import { mtuOf } from '../../reconcilers/netdev/mtu.js';
import { ADMIN, type AdminState, isUp, MTU } from '../../reconcilers/netdev/readings.js';
import type { PutBack, PutBackOptions } from '../../stack/put-back/put-back.js';
import { coupledTo } from '../../tree/netdevs.js';
import { predict } from '../../tree/predict.js';
import { mapTables } from '../../tree/tree.js';
import { findImage } from '../images.js';
import { type Details, freeReadings, type Machine, type NetdevsNow, type ReadRequest } from '../machine.js';
import { simulatedStack, simulatePutBack } from './simulated-stack.js';

export interface SimulatedSwitch {
  state: Draft;
  /** Cages in which no link comes up, each with the reason. */
  dark: Record<string, string>;
  lastIfindex: number;
  /** By DSA conduit, the bytes that its switch adds to a frame. A plan loses sight of them once the conduit has an MTU of its own. */
  tags?: Record<PortId, number | undefined>;
}

export class Simulator implements Machine {
  #changed = false;

  constructor(
    readonly simulates: string,
    readonly hardware: SimulatedSwitch,
    readonly onClose?: (hardware: SimulatedSwitch) => void,
  ) {}

  get bootId(): string {
    return this.hardware.state.bootId;
  }

  /** As a kernel does, it shows no more than it is asked for. */
  observe({ images = [], reasons }: Details = {}): Draft {
    const whole = this.hardware.state;
    const blank = { unreadable: undefined, errnos: undefined };
    const tables = mapTables(({ name }) => nodesOf(whole, name).map((node) => ({ ...node, ...blank, settings: {} })));
    const found = images.map((name) => [name, findImage(name, whole.kernelRelease)] as const);
    const atHand = Object.fromEntries(found.filter(([, image]) => 'sha256' in image));
    const state = asDraft({ ...whole, ...tables, records: {}, images: atHand, stack: undefined });
    this.read(state, freeReadings(state));
    for (const port of Object.values(state.ports))
      edit(state, port).downReason =
        reasons && isUp(port) && !port.carrier ? this.hardware.dark[port.cage] || undefined : undefined;
    return state;
  }

  refresh(state: Draft, ids: readonly NodeId[]): boolean {
    for (const port of nodesAt(state, 'ports', ids)) {
      const { ifindex, carrier, carrierUps, usage } = this.hardware.state.ports[port.id] ?? {};
      if (ifindex !== port.ifindex) return false;
      Object.assign(edit(state, port), { carrier, carrierUps, usage });
    }
    this.read(state, freeReadings(state, ids));
    return true;
  }

  read(state: Draft, request: ReadRequest): void {
    for (const [{ key, kind, reading }, ids] of request) {
      // A reading may have a part on a node above, which it fills in by the way.
      const others = (Object.keys(reading?.schemas ?? {}) as KindName[]).filter((other) => other !== kind);
      for (const other of others) for (const { id } of nodesOf(state, other)) this.#show(state, other, id, key);
      for (const id of ids) {
        this.#show(state, kind, id, key);
        reading?.hideUnreported?.(state, id);
      }
    }
  }

  /** Changes a port's reading without a write, as a driver that couples its settings does, or another program. */
  disturb(id: PortId, setting: string, reading: unknown): void {
    const { state } = this.hardware;
    const port = state.ports[id];
    if (!port) return;
    setReading(state, port, setting, reading);
    if (setting === ADMIN) predictTiedAdmin(state, port, reading as AdminState);
    this.#changed = true;
    this.#train(port, false);
  }

  write(operation: Operation): string[] {
    const { state } = this.hardware;
    predict(state, operation);
    this.#changed = true;
    if (does(operation, 'creates'))
      for (const port of Object.values(state.ports)) edit(state, port).ifindex ||= ++this.hardware.lastIfindex;
    const port = state.ports[operation.subject];
    if (port && operation.setting === MTU) this.#fitConduit(port);
    if (port) this.#train(port, does(operation, 'flaps'));
    return [];
  }

  netdevsNow(): NetdevsNow {
    return { ifindexOf: (id) => this.hardware.state.ports[id]?.ifindex };
  }

  readStack(): Stack {
    return simulatedStack(this.hardware.state);
  }

  putBackStack(stack: Stack, options: PutBackOptions): Promise<PutBack> {
    return Promise.resolve(simulatePutBack(this.hardware.state, stack, options));
  }

  pause(): Promise<void> {
    return Promise.resolve();
  }

  whyReadOnly(): undefined {
    return undefined;
  }

  close(): void {
    if (this.#changed) this.onClose?.(this.hardware);
  }

  #show(state: Draft, kind: KindName, id: NodeId, key: string): void {
    const [node, real] = [nodeAt(state, kind, id), nodeAt(this.hardware.state, kind, id)];
    if (!node) return;
    const [reading, message] = [real?.settings[key], real?.unreadable?.[key]];
    if (reading === undefined) forgetReading(state, node, key);
    else setReading(state, node, key, reading);
    const code = real?.errnos?.[key];
    if (message !== undefined) setUnreadable(state, node, key, Object.assign(new Error(message), code && { code }));
  }

  #fitConduit(port: Port): void {
    const { state, tags } = this.hardware;
    const conduit = conduitOf(state, port);
    const [reading, tag] = [readingOf(conduit, MTU), conduit && tags?.[conduit.id]];
    if (conduit && reading && tag !== undefined)
      setReading(state, conduit, MTU, { ...reading, bytes: Math.max(...userPortsOf(state, conduit).map(mtuOf)) + tag });
  }

  /** The port may have opened its conduit, or closed its user ports. */
  #train(port: Port, flapped: boolean): void {
    const { state, dark } = this.hardware;
    for (const each of [port, ...coupledTo(state, port.id).flatMap((id) => state.ports[id] ?? [])]) {
      const carrier = isUp(each) && !(each.cage in dark);
      if (carrier && ((flapped && each === port) || !each.carrier)) edit(state, each).carrierUps += 1;
      edit(state, each).carrier = carrier;
    }
  }
}

/** Links that are up and dark in the state stay dark, and all others come up when asked to. It takes the state for its own. */
export function hardwareOf(state: State): SimulatedSwitch {
  const ports = Object.values(state.ports);
  const lit = new Set(ports.filter(({ carrier }) => carrier).map(({ cage }) => cage));
  const dark = ports.filter((port) => isUp(port) && !lit.has(port.cage));
  return {
    state: asDraft(state),
    dark: Object.fromEntries(dark.map(({ cage, downReason = '' }) => [cage, downReason])),
    lastIfindex: Math.max(0, ...[...ports, ...state.stacked].map(({ ifindex }) => ifindex)),
    tags: Object.fromEntries(ports.filter((port) => port.userPorts).map((port) => [port.id, tagBytes(state, port)])),
  };
}
