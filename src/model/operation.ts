import type { Place } from '../base/problem.js';
import type { PortId } from './state.js';

/** One write, as plain data. */
export interface Operation<To = unknown, From = unknown> {
  /** The key of the reconciler that carries it out: `mtu`, `split`, `module.power`. */
  setting: string;
  /** The id of the port, cage or device that it changes. */
  subject: string;
  /** What the operator calls the subject: `swp1`. */
  name: string;
  /** What stands or falls with it under `--keep-going`: its cage or device, then any neighbour that it affects. */
  units: string[];
  /** The value that undoes it; absent where that cannot be known. */
  from?: From;
  to: To;
  /** Both values in the config's words. `fromText` is empty for an action, such as a reload. */
  fromText: string;
  toText: string;
  /** The same for a person, where the file has one word for several of the kernel's: `tso on`. */
  brief?: { from: string; to: string };
  /** The line that calls for it, where that is not a want of its own setting. */
  place?: Place;
  /** The kernel cannot report the old value right now. */
  unverified?: boolean;
  /** It puts back what was there, rather than doing what the file says. */
  restoring?: boolean;
  /** A link that is up drops. */
  flaps?: boolean;
  /** The port has carrier, and nothing is known of whether its driver drops it for this write. */
  mayFlap?: boolean;
  /** From 1, in a plan that has several waves. */
  wave?: number;
  /** The port goes down, and stays so. */
  shuts?: boolean;
  /** Names of the ports whose links drop, where that is not just the subject's. */
  drops?: string[];
  /** Names of the neighbouring cages that its split takes away. */
  takes?: string[];
  /** Netdevs that it destroys, whether or not they come back. */
  removes?: { id: PortId; name: string }[];
  /** Names of the netdevs that it is expected to create. */
  creates?: string[];
  /** Cages and devices that lose their settings through it, so that a rollback must restore them whole. */
  wipes?: string[];
  /** Ports that keep their netdev but lose addresses or routes. */
  disrupts?: PortId[];
  /** That is so only if the driver makes it take the port down and up again. */
  mayBounce?: boolean;
  /** Its record must be on disk before it is sent, lest it be sent twice. */
  recordFirst?: boolean;
  /** It has no undo at all, and this says what stays. */
  permanent?: string;
  /** What a rollback could not bring back. */
  irreversible?: string[];
  /** What goes with the netdevs that it removes, though a rollback can bring it back. Each is among the `notes` too. */
  destroys?: string[];
  notes?: string[];
}

/** An operation that was sent to the kernel. */
export interface Attempt {
  operation: Operation;
  /** `started` outlasts the write only where the process died. An ignored write counts as `failed`. */
  status: 'started' | 'done' | 'failed';
  /** The netdev that it went to. */
  ifindex?: number;
  /** The reconciler's record of the subject after this step, so that a crash does not lose it. */
  record?: unknown;
  /** What the port's other settings were, where this write changed them as well. By setting. */
  disturbed?: Record<string, unknown>;
  /** The same for the ports that are tied to it, such as a conduit's user ports. */
  disturbedElsewhere?: Record<PortId, Record<string, unknown>>;
}

/** `swp1: mtu 1500 -> 9000` */
export function describeOperation(operation: Pick<Operation, 'name' | 'setting' | 'fromText' | 'toText'>): string {
  const { name, setting, fromText, toText } = operation;
  return `${name}: ${setting} ${fromText && `${fromText} -> `}${toText}`;
}

/** What a rollback of it could not bring back, in words. */
export function noUndoOf({ permanent, irreversible = [] }: Operation): string[] {
  return permanent === undefined ? irreversible : [permanent, ...irreversible];
}

/** The write that takes it back. It must have a `from`. */
export function inverseOf(operation: Operation): Operation {
  const { from, to, fromText, toText } = operation;
  return { ...operation, from: to, to: from, fromText: toText, toText: fromText, brief: undefined, restoring: true };
}

export function canDropCarrier({ flaps, mayFlap }: Operation): boolean {
  return flaps === true || mayFlap === true;
}

/** It drops no link, destroys nothing, and can be undone in full. */
export function isHarmless(operation: Operation): boolean {
  const { shuts, removes, wipes, disrupts, recordFirst, permanent, irreversible } = operation;
  return !(
    canDropCarrier(operation) ||
    shuts ||
    removes ||
    wipes ||
    disrupts ||
    recordFirst ||
    permanent ||
    irreversible
  );
}

/** Each setting that an attempt changed, on purpose or not, with the value that it had. */
export function earlierValuesOf({ operation: { setting, from }, disturbed = {} }: Attempt): [string, unknown][] {
  return [...(from === undefined ? [] : [[setting, from] satisfies [string, unknown]]), ...Object.entries(disturbed)];
}

/** Each setting of another port that an attempt changed, with the value that it had. */
export function earlierValuesElsewhere({ disturbedElsewhere = {} }: Attempt): [PortId, string, unknown][] {
  return Object.entries(disturbedElsewhere).flatMap(([port, values]) =>
    Object.entries(values).map(([setting, value]): [PortId, string, unknown] => [port, setting, value]),
  );
}

/** Equal for operations on the same setting of the same subject. */
export function slotOf({ setting, subject }: Pick<Operation, 'setting' | 'subject'>): string {
  return `${setting} ${subject}`;
}

export interface Progress {
  /** The driver's words. */
  message: string;
  done?: number;
  total?: number;
}
