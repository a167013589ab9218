/** The planner's own prediction behind the kernel's interface. It adds only what a plan need not know: ifindexes and carrier. */
import { conduitOf, portsTiedTo, userPortsOf } from '../model/conduits.js';
import { pick } from '../model/maps.js';
import type { Observed, Port, PortId } from '../model/observed.js';
import type { Operation } from '../model/operation.js';
import { readingOf, setReading } from '../model/setting-key.js';
import type { Stack } from '../model/stack.js';
import { copyState } from '../model/topology.js';
import { predict, reconcilers } from '../reconcilers/index.js';
import { ADMIN, type AdminState, isUp } from '../reconcilers/netdev/admin-state.js';
import { predictTiedAdmin, tagBytes } from '../reconcilers/netdev/conduit.js';
import { MTU } from '../reconcilers/netdev/mtu-reading.js';
import { mtuOf } from '../reconcilers/netdev/mtu.js';
import type { PutBack, PutBackOptions } from '../stack/put-back.js';
import type { Backend, PortsNow, Scope } from './backend.js';
import { findImage } from './images.js';
import { simulatedStack, simulatePutBack } from './simulated-stack.js';

export interface SimulatedSwitch {
  state: Observed;
  /** Cages in which no link comes up, each with the reason. */
  dark: Record<string, string>;
  lastIfindex: number;
  /** By DSA conduit, the bytes that its switch adds to a frame. A plan loses sight of them once the conduit has an MTU of its own. */
  tags?: Record<PortId, number | undefined>;
}

export class Simulator implements Backend {
  #changed = false;

  constructor(
    readonly simulates: string,
    readonly hardware: SimulatedSwitch,
    readonly onClose?: (hardware: SimulatedSwitch) => void,
  ) {}

  observe(scope: Scope): Observed {
    const state: Observed = { ...copyState(this.hardware.state), records: {}, images: {}, stack: undefined };
    for (const name of scope.images ?? []) {
      const image = findImage(name, state.kernelRelease);
      if ('sha256' in image) state.images[name] = image;
    }
    for (const reconciler of reconcilers) reconciler.hideUnreported?.(state);
    for (const port of Object.values(state.ports)) {
      port.downReason =
        scope.reasons && isUp(port) && !port.carrier ? this.hardware.dark[port.cage] || undefined : undefined;
    }
    return state;
  }

  readPorts(state: Observed, ports: readonly Port[], settings: readonly string[]): void {
    const shown = this.observe({ settings: [] }).ports;
    for (const port of ports) {
      const { carrier, carrierUps, settings: now } = shown[port.id] ?? port;
      const fresh = pick(now, (key) => settings.includes(key));
      Object.assign(port, { carrier, carrierUps, settings: { ...port.settings, ...fresh } });
    }
  }

  /** Changes a port's reading without a write, as a driver that couples its settings does, or another program. */
  disturb(id: PortId, setting: string, reading: unknown): void {
    const { state } = this.hardware;
    const port = state.ports[id];
    if (!port) return;
    port.settings[setting] = reading;
    if (setting === ADMIN) predictTiedAdmin(state, port, reading as AdminState);
    this.#changed = true;
    this.#train(port, false);
  }

  write(operation: Operation): string[] {
    const { state } = this.hardware;
    predict(state, operation);
    this.#changed = true;
    if (operation.removes) for (const port of Object.values(state.ports)) port.ifindex ||= ++this.hardware.lastIfindex;
    const port = state.ports[operation.subject];
    if (port && operation.setting === MTU) this.#fitConduit(port);
    if (port) this.#train(port, operation.flaps ?? false);
    return [];
  }

  portsNow(): PortsNow {
    return { ifindexOf: (id) => this.hardware.state.ports[id]?.ifindex };
  }

  followLinks(): { close(): void } {
    return { close: () => undefined };
  }

  readStack(): Stack {
    return simulatedStack(this.hardware.state);
  }

  putBackStack(stack: Stack, options: PutBackOptions): Promise<PutBack> {
    return Promise.resolve(simulatePutBack(this.hardware.state, stack, options));
  }

  renamesNetdevs(): boolean {
    return false;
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

  #fitConduit(port: Port): void {
    const { state, tags } = this.hardware;
    const conduit = conduitOf(state, port);
    const [reading, tag] = [readingOf(conduit, MTU), conduit && tags?.[conduit.id]];
    if (conduit && reading && tag !== undefined)
      setReading(conduit, MTU, { ...reading, bytes: Math.max(...userPortsOf(state, conduit).map(mtuOf)) + tag });
  }

  /** The port may have opened its conduit, or closed its user ports. */
  #train(port: Port, flapped: boolean): void {
    for (const each of [port, ...portsTiedTo(this.hardware.state, port)]) {
      const carrier = isUp(each) && !(each.cage in this.hardware.dark);
      if (carrier && ((flapped && each === port) || !each.carrier)) each.carrierUps += 1;
      each.carrier = carrier;
    }
  }
}

/** Links that are up and dark in the state stay dark, and all others come up when asked to. */
export function hardwareOf(state: Observed): SimulatedSwitch {
  const ports = Object.values(state.ports);
  const lit = new Set(ports.filter(({ carrier }) => carrier).map(({ cage }) => cage));
  const dark = ports.filter((port) => isUp(port) && !lit.has(port.cage));
  return {
    state,
    dark: Object.fromEntries(dark.map(({ cage, downReason = '' }) => [cage, downReason])),
    lastIfindex: Math.max(0, ...[...ports, ...state.stacked].map(({ ifindex }) => ifindex)),
    tags: Object.fromEntries(ports.filter((port) => port.userPorts).map((port) => [port.id, tagBytes(state, port)])),
  };
}
