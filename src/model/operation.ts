/** One write, as plain data. */
import type { Place } from '../base/index.js';
import { does, DROPS_CARRIER, type Effect, nodesHit } from './effect.js';
import type { NodeId } from './state.js';

/** One setting of one node. */
export interface Slot {
  /** The key of its reconciler: `mtu`, `split`, `module.power`. */
  setting: string;
  subject: NodeId;
}

export interface Operation<To = unknown, From = unknown> extends Slot {
  /** What the operator calls the subject: `swp1`. */
  name: string;
  /** What stands or falls with it under `--keep-going`: its own unit, then any neighbour that it affects. */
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
  /** From 1, in a plan that has several waves. */
  wave?: number;
  effects: Effect[];
  costs?: Cost[];
  /** It has no undo at all, and this says what stays. */
  permanent?: string;
  /** Its record must be on disk before it is sent, lest it be sent twice. */
  recordFirst?: boolean;
  /** A reboot does not undo it. */
  outlastsBoot?: boolean;
  notes?: string[];
}

/** Something that goes with a write. */
export interface Cost {
  text: string;
  /** Whether a rollback brings it back. `unknown` is a value that cannot be read just now. */
  undo: 'possible' | 'impossible' | 'unknown';
}

/** `swp1: mtu 1500 -> 9000` */
export function describeOperation(operation: Pick<Operation, 'name' | 'setting' | 'fromText' | 'toText'>): string {
  const { name, setting, fromText, toText } = operation;
  return `${name}: ${setting} ${fromText && `${fromText} -> `}${toText}`;
}

/** What a rollback of it could not bring back, in words. */
export function noUndoOf({ permanent, costs = [] }: Operation): string[] {
  return [permanent ?? [], costs.flatMap(({ text, undo }) => (undo === 'possible' ? [] : text))].flat();
}

/** The write that takes it back. It must have a `from`. */
export function inverseOf(operation: Operation): Operation {
  const { from, to, fromText, toText } = operation;
  return { ...operation, from: to, to: from, fromText: toText, toText: fromText, brief: undefined, restoring: true };
}

export const canDropCarrier = (operation: Operation): boolean => does(operation, ...DROPS_CARRIER);

/** It drops no link, destroys nothing, and can be undone in full. */
export function isHarmless({ effects, costs = [], recordFirst, permanent }: Operation): boolean {
  return effects.every((effect) => effect.does === 'raises') && costs.length === 0 && !recordFirst && !permanent;
}

export const ownUnitOf = ({ units, subject }: Operation): NodeId => units[0] ?? subject;

/** As a reload does, whose own unit is the device. */
export function resetsOtherUnits(operation: Operation): boolean {
  return nodesHit(operation, 'resets').some((unit) => !operation.units.includes(unit));
}

/** Equal for operations on the same setting of the same subject. */
export function slotOf({ setting, subject }: Slot): string {
  return `${setting} ${subject}`;
}

export interface Progress {
  /** The driver's words. */
  message: string;
  done?: number;
  total?: number;
}
