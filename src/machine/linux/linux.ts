/** The running kernel, over netlink. */
import { existsSync, readFileSync } from 'node:fs';
import { release } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { pick } from '../../base/maps.js';
import { LINK_STATE } from '../../ethtool/link-state.js';
import { dumpSetting } from '../../ethtool/setting.js';
import { readBootId } from '../../ledger/store/process-identity.js';
import type { Operation, Progress } from '../../model/operation.js';
import type { Stack } from '../../model/stack.js';
import type { DeviceId, Port, State } from '../../model/state.js';
import type { Listener, Subscription } from '../../netlink/listener.js';
import type { Netlink } from '../../netlink/netlink.js';
import { readInventory } from '../../reconcilers/hardware/inventory.js';
import { readUsage } from '../../reconcilers/hardware/usage.js';
import { reconcilerFor, reconcilers } from '../../reconcilers/index.js';
import { dumpLinks, getLink, type LinkEvent, subscribeLinks } from '../../rtnetlink/links.js';
import type { PutBack, PutBackOptions } from '../../stack/put-back/put-back.js';
import { readStack, type Risk } from '../../stack/read/read.js';
import { findImage } from '../images.js';
import type { Machine, PortsNow, Scope } from '../machine.js';
import { NetdevIds } from './netdev-ids.js';
import { PortTracker } from './port-tracker.js';

const CAP_NET_ADMIN = 1n << 12n;

/** What comes with the link dump is read first, since other readings depend on whether a port is up. */
function freeFirst<Item extends { free?: boolean }>(items: Item[]): Item[] {
  return [...items.filter(({ free }) => free), ...items.filter(({ free }) => !free)];
}

export class LinuxMachine implements Machine {
  #tracker: PortTracker | undefined;
  readonly #ids = new NetdevIds();

  constructor(readonly netlink: Netlink) {}

  observe(scope: Scope): State {
    const { netlink } = this;
    this.#tracker?.close();
    this.#tracker = undefined;
    const links = new Map(dumpLinks(netlink).map((link) => [link.ifindex, link]));
    const state: State = {
      bootId: readBootId(),
      kernelRelease: release(),
      kernelLacks: [],
      devices: {},
      cages: {},
      ports: {},
      stacked: [],
      images: {},
      records: {},
    };
    readInventory(netlink, links, state, this.#ids.among(links));
    readUsage(netlink, links, state, scope.routes ?? []);
    const source = { netlink, links };
    const due = reconcilers.filter(({ free, onDemand, key }) => !onDemand && (free || scope.settings.includes(key)));
    for (const reconciler of freeFirst(due)) {
      if (reconciler.available?.(netlink) === false) state.kernelLacks.push(reconciler.key);
      reconciler.read?.(source, state);
    }
    for (const name of scope.images ?? []) state.images[name] = findImage(name, state.kernelRelease);
    if (scope.reasons) this.#readReasons(state);
    return state;
  }

  readPorts(state: State, ports: readonly Port[], settings: readonly string[]): void {
    const { netlink } = this;
    const due = freeFirst(settings.map(reconcilerFor));
    const links = due.some(({ free }) => free) ? ports.flatMap(({ ifindex }) => getLink(netlink, ifindex) ?? []) : [];
    const source = { netlink, links: new Map(links.map((link) => [link.ifindex, link])) };
    for (const port of ports) {
      const link = source.links.get(port.ifindex);
      if (link) Object.assign(port, { carrier: link.carrier, carrierUps: link.carrierUpCount });
      port.settings = pick(port.settings, (key) => !settings.includes(key));
      port.unreadable &&= pick(port.unreadable, (key) => !settings.includes(key));
    }
    const part = { ...state, ports: Object.fromEntries(ports.map((port) => [port.id, port])) };
    for (const reconciler of due) reconciler.read?.(source, part);
  }

  write(operation: Operation, state: State, onProgress: (progress: Progress) => void): string[] | Promise<string[]> {
    return reconcilerFor(operation.setting).write({ netlink: this.netlink, state, onProgress }, operation);
  }

  portsNow(device: DeviceId): PortsNow {
    return (this.#tracker ??= new PortTracker(this.netlink)).portsNow(device);
  }

  followLinks(listener: Listener<LinkEvent>): Subscription {
    return subscribeLinks(this.netlink, listener);
  }

  readStack(state: State, risk: Risk): Stack {
    return readStack(this.netlink, state, risk);
  }

  async putBackStack(stack: Stack, options: PutBackOptions): Promise<PutBack> {
    const { putBack } = await import('../../stack/put-back/put-back.js');
    return putBack(this.netlink, stack, options, (ms) => this.pause(ms));
  }

  holdIds(): () => void {
    return this.#ids.hold();
  }

  renamesNetdevs(): boolean {
    return existsSync('/run/udev/control');
  }

  pause(ms: number): Promise<void> {
    return sleep(ms);
  }

  whyReadOnly(): string | undefined {
    const effective = /^CapEff:\s*(\w+)$/m.exec(readFileSync('/proc/self/status', 'utf8'))?.[1];
    if (effective === undefined || BigInt(`0x${effective}`) & CAP_NET_ADMIN) return undefined;
    return 'changing ports needs the CAP_NET_ADMIN capability, which this process lacks; run it as root';
  }

  close(): void {
    this.netlink.close();
  }

  #readReasons(state: State): void {
    const dark = Object.values(state.ports).filter(({ carrier }) => !carrier);
    const answers = dumpSetting(
      this.netlink,
      LINK_STATE,
      dark.map(({ ifindex }) => ifindex),
    );
    for (const port of dark) {
      const answer = answers.get(port.ifindex);
      if (answer && !(answer instanceof Error)) port.downReason = answer.reason;
    }
  }
}
