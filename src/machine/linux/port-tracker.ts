/** Follows which netdev each front-panel port has, from one dump and then from devlink's events. */
import { subscribePorts } from '../../devlink/events.js';
import { type DevlinkPort, dumpPorts } from '../../devlink/ports.js';
import type { Subscription } from '../../netlink/listener.js';
import type { Netlink } from '../../netlink/netlink.js';
import type { DeviceId, PortId } from '../../reconcilers/hardware/nodes.js';
import { cageLabel, portIdOf } from '../../reconcilers/hardware/topology.js';
import type { NetdevsNow } from '../machine.js';

export class PortTracker {
  readonly #subscription: Subscription;
  /** Undefined before the first dump, and after events were lost. */
  #ifindexes: Map<PortId, number | undefined> | undefined;
  /** Only of the devices that were asked about since the last dump. */
  readonly #changed = new Map<DeviceId, Set<PortId>>();

  constructor(readonly netlink: Netlink) {
    this.#subscription = subscribePorts(netlink, {
      onEvent: ({ port, removed }) => this.#note(port, removed ? undefined : port.ifindex),
      onOverflow: () => (this.#ifindexes = undefined),
    });
  }

  portsNow(device: DeviceId): NetdevsNow {
    // The kernel queues a request's events before it answers, so those of a write that has returned are all here.
    this.#subscription.drain();
    if (!this.#ifindexes) {
      const ports = dumpPorts(this.netlink);
      this.#ifindexes = new Map();
      this.#changed.clear();
      for (const port of ports) this.#note(port, port.ifindex);
    }
    const [ifindexes, changed] = [this.#ifindexes, this.#changed.get(device)];
    this.#changed.set(device, new Set());
    return { ifindexOf: (id) => ifindexes.get(id), changed };
  }

  close(): void {
    this.#subscription.close();
  }

  #note({ handle, flavour, number, lineCard, subport }: DevlinkPort, ifindex: number | undefined): void {
    if (flavour !== 'physical' || number === undefined) return;
    const id = portIdOf(`${handle}/${cageLabel(number, lineCard)}`, subport);
    this.#ifindexes?.set(id, ifindex);
    this.#changed.get(handle)?.add(id);
  }
}
