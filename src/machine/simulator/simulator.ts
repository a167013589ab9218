/** The planner's own prediction behind the kernel's interface. It adds only what a plan need not know: ifindexes and carrier. */
import type { Operation } from '../../model/operation.js';
import type { Stack } from '../../model/stack.js';
import type { Port, State } from '../../model/state.js';
import { copyState } from '../../reconcilers/hardware/topology.js';
import { predict, reconcilers } from '../../reconcilers/index.js';
import { isUp } from '../../reconcilers/netdev/admin-state.js';
import type { PutBack, PutBackOptions } from '../../stack/put-back/put-back.js';
import { findImage } from '../images.js';
import type { Machine, PortsNow, Scope } from '../machine.js';
import { simulatedStack, simulatePutBack } from './simulated-stack.js';

export interface SimulatedSwitch {
  state: State;
  /** Cages in which no link comes up, each with the reason. */
  dark: Record<string, string>;
  lastIfindex: number;
}

export class Simulator implements Machine {
  #changed = false;

  constructor(
    readonly simulates: string,
    readonly hardware: SimulatedSwitch,
    readonly onClose?: (hardware: SimulatedSwitch) => void,
  ) {}

  observe(scope: Scope): State {
    const state: State = { ...copyState(this.hardware.state), records: {}, images: {}, stack: undefined };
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

  write(operation: Operation): string[] {
    const { state } = this.hardware;
    predict(state, operation);
    this.#changed = true;
    if (operation.removes) for (const port of Object.values(state.ports)) port.ifindex ||= ++this.hardware.lastIfindex;
    const port = state.ports[operation.subject];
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

  #train(port: Port, flapped: boolean): void {
    const carrier = isUp(port) && !(port.cage in this.hardware.dark);
    if (carrier && (flapped || !port.carrier)) port.carrierUps += 1;
    port.carrier = carrier;
  }
}

/** Links that are up and dark in the state stay dark, and all others come up when asked to. */
export function hardwareOf(state: State): SimulatedSwitch {
  const ports = Object.values(state.ports);
  const lit = new Set(ports.filter(({ carrier }) => carrier).map(({ cage }) => cage));
  const dark = ports.filter((port) => isUp(port) && !lit.has(port.cage));
  return {
    state,
    dark: Object.fromEntries(dark.map(({ cage, downReason = '' }) => [cage, downReason])),
    lastIfindex: Math.max(0, ...[...ports, ...state.stacked].map(({ ifindex }) => ifindex)),
  };
}
