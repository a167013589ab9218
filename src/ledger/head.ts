/**
 * The life of a run: its phases, its events, and what each event does to the head. The head is one file, and is replaced in
 * one step, so whenever a process dies, each event has happened whole or not at all. Pure.
 */
import { type ConfirmWindow, type Expiry, isOpen, isOverdue } from './confirm-window.js';
import type { LoggedRun } from './run-log.js';
import { isLive, type Journal, type PointRef, type Trail } from './trail.js';

export interface Head {
  /** The run that is at work, or that died at it. */
  open?: Journal;
  /** A run that died before that one, which was a repair and has left it as it was. */
  killed?: Trail;
  /** What `rollback` undoes. */
  undo?: PointRef;
  window?: ConfirmWindow;
  /** The last run that counts, for `status` and the metrics. */
  last?: LastRun;
}

export type LastRun = Pick<LoggedRun, 'command' | 'time' | 'bootId' | 'outcome'> &
  Partial<Pick<LoggedRun, 'number' | 'repair'>>;

export type Phase =
  | 'idle'
  | 'running'
  /** A run has died. The next one finishes or undoes it. */
  | 'interrupted'
  /** An apply stands or has died, and the timer has not yet had its turn. */
  | 'unconfirmed'
  /** The timer has tried and failed, and tries again. */
  | 'overdue';

interface Events {
  /** A run begins to write. It continues the runs that have died, but for one that it leaves as `killed`. */
  started: { open: Journal; killed?: Trail; window?: ConfirmWindow };
  /** A rollback does. One by hand uses up the undo point, so that a second undoes nothing more. */
  undoing: { open: Journal; killed?: Trail; keepsUndo: boolean };
  /** The run is about to make a write that must be known of whatever happens. */
  progressed: { open: Journal };
  /** It gives up before its first write. */
  cancelled: { head: Head };
  /** Its writes stand. `point` undoes them, `endsAtUptimeMs` is when the timer would, and `isRepair` says that none is a change. */
  applied: { point?: PointRef; isRepair?: boolean; endsAtUptimeMs?: number };
  /** Its writes are taken back, or it was a rollback. `rest` is what there is still to undo. */
  undone: { rest?: PointRef };
  /** The same for the timer, whose word stays for a `confirm` that comes too late. */
  expired: { rest?: PointRef; expired: Expiry };
  confirmed: object;
  /** A run had nothing to write, and has dropped what an earlier boot had left. */
  passed: { bootId: string };
}

export type RunEvent = { [Type in keyof Events]: Events[Type] & { type: Type } }[keyof Events];

const TRANSITIONS: { [Type in keyof Events]: { from: Phase[]; next(head: Head, event: Events[Type]): Head } } = {
  started: {
    from: ['idle', 'interrupted', 'overdue'],
    next: (head, { open, killed, window }) => ({ ...takenOver(head), open, killed, window }),
  },
  undoing: {
    from: ['idle', 'interrupted', 'unconfirmed', 'overdue'],
    next: (head, { open, killed, keepsUndo }) => ({ ...head, open, killed, undo: keepsUndo ? head.undo : undefined }),
  },
  progressed: { from: ['running'], next: (head, { open }) => ({ ...head, open }) },
  cancelled: { from: ['running'], next: (_, { head }) => head },
  applied: {
    from: ['running'],
    next: ({ window, ...head }, { point, isRepair, endsAtUptimeMs }) =>
      window
        ? { ...head, open: undefined, window: { ...window, point, endsAtUptimeMs, isRepair } }
        : { ...head, open: undefined, undo: point ?? head.undo },
  },
  undone: {
    from: ['running'],
    next: (head, { rest }) => ({ ...head, open: undefined, window: undefined, undo: rest ?? head.undo }),
  },
  expired: {
    from: ['running', 'unconfirmed', 'overdue', 'idle', 'interrupted'],
    next({ window, ...head }, { rest, expired }) {
      if (!expired.isRetried)
        return {
          ...head,
          open: undefined,
          window: window && { ...window, point: undefined, expired },
          undo: rest ?? head.undo,
        };
      // Without a rest, it has failed before it could begin.
      return {
        ...head,
        open: rest ? undefined : head.open,
        window: window && { ...window, point: rest ?? window.point, expired },
      };
    },
  },
  confirmed: {
    from: ['unconfirmed', 'idle', 'interrupted'],
    next: ({ window, ...head }) => ({ ...head, undo: window?.isRepair ? head.undo : (window?.point ?? head.undo) }),
  },
  passed: {
    from: ['idle', 'interrupted', 'overdue'],
    next(head, { bootId }) {
      const live = <Own extends Trail>(trail?: Own): Own | undefined =>
        trail && isLive(trail, bootId) ? trail : undefined;
      return { ...takenOver(head), open: live(head.open), killed: live(head.killed) };
    },
  },
};

/** What the timer has not managed to undo is left to a `rollback` by hand. */
function takenOver({ window, ...head }: Head): Head {
  return { ...head, undo: window?.expired ? (window.point ?? head.undo) : head.undo };
}

/** `isAtWork` says whether the process of the open run is still at it. */
export function phaseOf({ open, killed, window }: Head, bootId: string, isAtWork: boolean): Phase {
  if (open && isAtWork) return 'running';
  if (isOpen(window, bootId)) return 'unconfirmed';
  if (isOverdue(window, bootId)) return 'overdue';
  return open || killed ? 'interrupted' : 'idle';
}

export function afterEvent(head: Head, phase: Phase, event: RunEvent): Head {
  const transition = TRANSITIONS[event.type] as { from: Phase[]; next(head: Head, event: RunEvent): Head };
  if (!transition.from.includes(phase)) throw new Error(`a run cannot be ${event.type} while the ledger is ${phase}`);
  return transition.next(head, event);
}

export function hasSucceeded({ outcome }: { outcome: string }): boolean {
  return ['unchanged', 'changed', 'pending'].includes(outcome);
}

/** A failure stands until a later run succeeds. A repair, or a look that finds nothing to do, ends only its own command's. */
export function lastAfter(
  last: LastRun | undefined,
  { number, command, time, bootId, outcome, repair }: LastRun,
): LastRun | undefined {
  const run = { number, command, time, bootId, outcome, repair };
  const stands = last?.bootId === run.bootId && !hasSucceeded(last);
  if (stands && run.repair && hasSucceeded(run) && run.command !== last.command) return last;
  return stands || run.number !== undefined ? run : last;
}
