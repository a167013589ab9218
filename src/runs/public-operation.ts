import { does, namesHit, noUndoOf, type Operation } from '../model/index.js';

/** An operation as the JSON output and the library show it. */
export interface PublicOperation {
  /** `split`, `link`, `mtu`, `module.power` and so on. */
  setting: string;
  /** The id of the port, cage or device: `pci/0000:03:00.0/p1s0`. */
  id: string;
  /** `swp1s0`. */
  name: string;
  /** In the config's words. `from` is empty for an action, such as a reload. */
  from: string;
  to: string;
  /** The kernel cannot report the old value right now. */
  unverified: boolean;
  /** A link that is up drops and returns. */
  flaps: boolean;
  /** The port has carrier, and it is not known whether its driver drops it for this change. */
  may_flap: boolean;
  /** From 1, in a plan that has several waves. */
  wave?: number;
  /** The port goes down, and stays so. */
  shuts: boolean;
  /** Names of the netdevs that it destroys, and that it is expected to create. */
  removes: string[];
  creates: string[];
  /** Names of the neighbouring cages that its split takes away. */
  disappears: string[];
  /** What a rollback could not bring back. */
  irreversible: string[];
  notes: string[];
}

export function publicOperation(operation: Operation): PublicOperation {
  const { setting, subject, name, fromText, toText } = operation;
  return {
    setting,
    id: subject,
    name,
    from: fromText,
    to: toText,
    unverified: operation.unverified ?? false,
    flaps: does(operation, 'flaps'),
    may_flap: does(operation, 'may-flap'),
    ...(operation.wave !== undefined && { wave: operation.wave }),
    shuts: does(operation, 'shuts'),
    removes: namesHit(operation, 'destroys'),
    creates: namesHit(operation, 'creates'),
    disappears: namesHit(operation, 'displaces'),
    irreversible: noUndoOf(operation),
    notes: operation.notes ?? [],
  };
}
