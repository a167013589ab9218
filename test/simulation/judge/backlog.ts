/** The judge's account of what is left to undo. */
import type { Settings } from '../settings.js';
import { afterReboot, joined, NOTHING, type Undo } from './undo.js';

export interface Change {
  /** Undoes all its writes, as recovery from a kill and the timer do. */
  whole: Undo;
  /** Undoes it once it has ended, which leaves repairs. */
  byHand: Undo;
  isRepair: boolean;
  config?: Settings;
}

export interface Window {
  /** Absent while the run is among the killed. */
  change?: Change;
  isOver?: boolean;
  /** A reboot has ended it, so the next run does the timer's work. */
  isLapsed?: boolean;
  /** Its timer has done its work, and has ended without being able to store that. */
  isTimerGone?: boolean;
  /** Of a sync: another manifest than this one confirms it. */
  sync?: { manifest?: string; config: Settings };
  /** How the timer's failed try has left the switch. */
  lastTry?: Settings;
  /** A try could not read the switch, so the timer cannot tell whether these have drifted before or after it. */
  wasBlind?: boolean;
  drifted?: string[];
}

export function together(changes: readonly Change[]): Change {
  return {
    whole: changes.map(({ whole }) => whole).reduce(joined, NOTHING),
    byHand: changes.map(({ byHand }) => byHand).reduce(joined, NOTHING),
    isRepair: changes.every(({ isRepair }) => isRepair),
    config: changes.at(-1)?.config,
  };
}

export const changeOf = (undo: Undo, isRepair = false): Change => ({ whole: undo, byHand: undo, isRepair });

export class Backlog {
  /** The last change that is settled. */
  point: Undo | undefined;
  /** Oldest first: at most a change, and a repair after it. */
  killed: Change[] = [];
  window: Window | undefined;
  /** A rollback whose process was killed after its end, which a power cut may still lose. */
  unsynced: { number: number; change: Change; window?: Window } | undefined;

  /** By run, what `--to` must do about it. */
  readonly effects = new Map<number, Undo>();

  /** What the timer would undo. */
  get unconfirmed(): Change {
    return this.window?.change ?? this.killed.at(-1) ?? changeOf(NOTHING);
  }

  settle({ byHand, isRepair }: Change): void {
    if (!isRepair) this.point = byHand;
  }

  confirm(): void {
    this.settle(this.window!.change!);
    this.window = undefined;
  }

  /** Ends the window, and takes its run off the account. */
  dropUnconfirmed(): void {
    if (!this.window?.change) this.killed.pop();
    this.window = undefined;
  }

  after(number: number): Undo {
    return [...this.effects].flatMap(([each, undo]) => (each > number ? [undo] : [])).reduce(joined, NOTHING);
  }

  /** `interrupted` is the last run, if the history now lists it so. */
  reboot(interrupted?: number): void {
    if (this.unsynced && this.unsynced.number === interrupted) {
      this.killed.push(this.unsynced.change);
      this.window = this.unsynced.window && { ...this.unsynced.window, change: undefined };
    }
    this.unsynced = undefined;
    const lasting = (each: Change): Change => ({
      ...each,
      whole: afterReboot(each.whole),
      byHand: afterReboot(each.byHand),
    });
    this.window &&= {
      ...this.window,
      change: this.window.change && lasting(this.window.change),
      isOver: true,
      isLapsed: true,
    };
    this.point &&= afterReboot(this.point);
    this.killed = this.killed.map(lasting);
    for (const [number, undo] of this.effects) this.effects.set(number, afterReboot(undo));
  }
}
