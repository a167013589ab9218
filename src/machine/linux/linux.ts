/** The running kernel, over netlink. */
import { readFileSync } from 'node:fs';
import { release } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { readBootId } from '../../base/index.js';
import { LINK_STATE } from '../../ethtool/link-state.js';
import { dumpSetting } from '../../ethtool/setting.js';
import { edit, forgetReading, nodesAt } from '../../model/index.js';
import type { Draft, NodeId, Operation, Progress, Stack, State } from '../../model/index.js';
import type { Netlink } from '../../netlink/netlink.js';
import { readRoutes } from '../../reconcilers/hardware/usage.js';
import { kinds, reconcilerFor } from '../../reconcilers/index.js';
import { dumpLinks, getLink, type Link } from '../../rtnetlink/links.js';
import type { PutBack, PutBackOptions } from '../../stack/put-back/put-back.js';
import { readStack, type Risk } from '../../stack/read/read.js';
import { netdevsAt } from '../../tree/netdevs.js';
import { emptyState } from '../../tree/tree.js';
import { findImage } from '../images.js';
import { type Details, freeReadings, type Machine, type NetdevsNow, type ReadRequest } from '../machine.js';
import { NetdevIds } from './netdev-ids.js';
import { PortTracker } from './port-tracker.js';
import { awaitRenames } from './udev.js';

const CAP_NET_ADMIN = 1n << 12n;

export class LinuxMachine implements Machine {
  /** Every netdev, as it was last read. */
  #links = new Map<number, Link>();
  #tracker: PortTracker | undefined;
  readonly #ids = new NetdevIds();

  readonly bootId = readBootId();

  constructor(readonly netlink: Netlink) {}

  observe({ images = [], routes = [], reasons }: Details = {}): Draft {
    const { netlink } = this;
    this.#tracker?.close();
    this.#tracker = undefined;
    const links = (this.#links = new Map(dumpLinks(netlink).map((link) => [link.ifindex, link])));
    const state = emptyState(this.bootId, release());
    const source = { netlink, links, idOf: this.#ids.among(links) };
    for (const kind of kinds) kind.discover?.(source, state);
    this.read(state, freeReadings(state));
    readRoutes(netlink, state, routes);
    edit(state).images = Object.fromEntries(images.map((name) => [name, findImage(name, state.kernelRelease)]));
    if (reasons) this.#readReasons(state);
    return state;
  }

  refresh(state: Draft, ids: readonly NodeId[]): boolean {
    const source = { netlink: this.netlink, links: this.#links };
    for (const { ifindex } of netdevsAt(state, ids)) {
      const link = getLink(this.netlink, ifindex);
      if (link) this.#links.set(ifindex, link);
      else this.#links.delete(ifindex);
    }
    const found = kinds.flatMap((kind) =>
      nodesAt(state, kind.name, ids).map((node) => kind.refresh?.(source, state, node)),
    );
    this.read(state, freeReadings(state, ids));
    return !found.includes(false);
  }

  read(state: Draft, request: ReadRequest): void {
    const source = { netlink: this.netlink, links: this.#links };
    for (const [{ key, kind, reading }, ids] of request) {
      for (const node of nodesAt(state, kind, ids)) forgetReading(state, node, key);
      if (reading?.available?.(this.netlink) === false && !state.kernelLacks.includes(key))
        edit(state).kernelLacks = [...state.kernelLacks, key];
      reading?.read(source, state, ids);
    }
  }

  write(operation: Operation, state: State, onProgress: (progress: Progress) => void): string[] | Promise<string[]> {
    return reconcilerFor(operation.setting).write({ netlink: this.netlink, state, onProgress }, operation);
  }

  netdevsNow(root: NodeId): NetdevsNow {
    return (this.#tracker ??= new PortTracker(this.netlink)).portsNow(root);
  }

  awaitNames(earlier: readonly State[]): Promise<void> {
    return awaitRenames(this.netlink, () => this.observe(), earlier);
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

  #readReasons(state: Draft): void {
    const dark = Object.values(state.ports).filter(({ carrier }) => !carrier);
    const ifindexes = dark.map(({ ifindex }) => ifindex);
    const answers = dumpSetting(this.netlink, LINK_STATE, ifindexes);
    for (const port of dark) {
      const answer = answers.get(port.ifindex);
      if (answer && !(answer instanceof Error)) edit(state, port).downReason = answer.reason;
    }
  }
}
