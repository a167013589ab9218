/** What `rollback --to` undoes. */
import type { Code, Problem } from '../../base/index.js';
import { joinUndoPoints } from '../../engine/undo/join-undo-points.js';
import { followTrail } from '../../ledger/follow/follow-trail.js';
import { isLasting, KEPT, lastRunNumber, type LoggedRun, readRuns, undoPointNameOf } from '../../ledger/run-log.js';
import type { Site } from '../../ledger/site.js';
import { readOrReport } from '../../ledger/store/state-files.js';
import { readUndoPoint, type StoredState } from '../../ledger/stored-state.js';
import { inBoot, type UndoPoint, withoutRepairs } from '../../ledger/trail.js';
import type { State } from '../../model/index.js';

export interface RunsAfter {
  /** Absent where none of them has left a change. */
  point?: UndoPoint;
  numbers: number[];
  /** One of them has taken over the writes of an interrupted run, which are undone with it. */
  hasTakenOver: boolean;
  /** The last commit among them. */
  commit?: string;
}

/** Repairs are passed over, as they are by a plain rollback: undoing one would bring the drift back. */
export function runsAfter({ store }: Site, stored: StoredState, number: number, now: State): RunsAfter | Problem[] {
  const damage: Problem[] = [];
  const runs = readRuns(store, stored, { after: number - 1, damage }).reverse();
  const refuse = (code: Code, message: string): Problem[] => [{ code, message }];
  const [first, ...all] = runs;
  if (damage.length > 0) return damage;
  if (first?.number !== number) {
    const why = number > lastRunNumber(store) ? 'there is no' : 'the history no longer holds';
    return refuse('NO_SUCH_RUN', `${why} run ${number}; \`portstate history\` lists the runs`);
  }
  const points: UndoPoint[] = [];
  let hasTakenOver = false;
  // Of an earlier boot, only the undo points of what outlasts one are kept.
  const later = all.filter((run) => run.bootId === now.bootId || (run.undoable && isLasting(store, run)));
  if (first.bootId !== now.bootId && later.every(({ bootId }) => bootId === now.bootId))
    return refuse('EARLIER_BOOT', `run ${number} is from before the last reboot, which has reset the ports`);
  for (const run of later.filter((each) => each.undoable || undoesUpTo(each, first))) {
    const name = run.undoable ? undoPointNameOf(store, run) : undefined;
    const point = readOrReport(store, () => readUndoPoint(store, name), damage, false);
    // What an incomplete rollback has left to undo would lead back to before run `number`.
    const leadsBeyond = point?.unfinished && run.undoes?.some((undone) => undone <= number);
    hasTakenOver ||= !run.undoes && Boolean(point?.run?.inherited);
    if (point && !leadsBeyond)
      points.push(...[inBoot(withoutRepairs(point), now.bootId) ?? []].flat().map((each) => followTrail(each, now)));
    else if (damage.length > 0) return damage;
    else {
      const why =
        run.undoable && !point ? `only the last ${KEPT.undo} changes can be` : 'it was not carried out in one piece';
      return refuse('NO_UNDO_POINT', `run ${run.number} cannot be undone: ${why}`);
    }
  }
  return {
    point: points.length > 0 ? { ...points.reduce(joinUndoPoints), unfinished: false } : undefined,
    numbers: later.filter(({ undoable }) => undoable).map((run) => run.number),
    hasTakenOver,
    commit: later.findLast(({ undoable, commit, undoes }) => undoable && commit && !undoes)?.commit,
  };
}

/** The rollback of a repair is passed over like the repair itself. */
function undoesUpTo({ undoes = [], writes }: LoggedRun, { number, repair }: LoggedRun): boolean {
  return writes > 0 && undoes.some((undone) => (repair ? undone < number : undone <= number));
}
