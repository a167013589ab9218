import type { CageId, DeviceId, Observed, Port, PortId } from '../model/observed.js';
import type { Operation, Progress } from '../model/operation.js';
import type { Listener, Subscription } from '../netlink/listener.js';
import type { LinkEvent } from '../rtnetlink/links.js';
import type { Stack } from '../model/stack.js';
import type { PutBack, PutBackOptions } from '../stack/put-back.js';
import type { Risk } from '../stack/read.js';

export type Demand = Record<string, CageId[]> | 'all';

/** What to read, beyond the devices, cages and ports themselves and what comes with the link dump. */
export interface Scope {
  /** Reconciler keys. */
  settings: string[];
  /** Ports of which every setting is read, since they are written to. */
  wholePorts?: PortId[];
  /** For each group of settings that are read on demand, the cages to read it of. */
  onDemand?: Demand;
  images?: string[];
  /** Ports whose routes are wanted, of every protocol, to compare with a journal that has no stack. */
  routes?: PortId[];
  /** Why dark links are down. */
  reasons?: boolean;
}

/** Which netdevs the front-panel ports of a device have. */
export interface PortsNow {
  ifindexOf(port: PortId): number | undefined;
  /** The ports that came or went since the last such answer. Undefined where any may have. */
  changed?: ReadonlySet<PortId>;
}

/** The kernel, or the simulator in its place. */
export interface Backend {
  /** The model or snapshot that is simulated. */
  readonly simulates?: string;
  /** A new state each time, without records. */
  observe(scope: Scope): Observed;
  /** Reads these settings of these ports into `state` again. */
  readPorts?(state: Observed, ports: readonly Port[], settings: readonly string[]): void;
  /** Returns the kernel's warnings. `state` is not changed. */
  write(operation: Operation, state: Observed, onProgress: (progress: Progress) => void): string[] | Promise<string[]>;
  /** Cheap enough to ask after each split: between two calls of `observe`, only the first reads every port. */
  portsNow(device: DeviceId): PortsNow;
  /** Tells of each netdev that comes, goes or changes. The caller closes it. */
  followLinks(listener: Listener<LinkEvent>): Pick<Subscription, 'close'>;
  /** What stands on the ports of `state` that are at risk. */
  readStack(state: Observed, risk: Risk): Stack;
  /** Puts back what the writes have made the kernel drop. */
  putBackStack(stack: Stack, options: PutBackOptions): Promise<PutBack>;
  /** Until the returned function is called, a port keeps its id even if it is renamed. */
  holdIds?(): () => void;
  /** Whether something may yet rename a netdev that has just appeared. */
  renamesNetdevs(): boolean;
  /** Gives hardware time to catch up. */
  pause(ms: number): Promise<void>;
  /** Why this process may not write, if it may not. */
  whyReadOnly(): string | undefined;
  close(): void;
}
