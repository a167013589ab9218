/** What a run has written, and what is kept of it so that it can be undone. Pure. */
import { type Attempt, type Operation, operationsOf, slotOf, type State, type Target } from '../model/index.js';
import { stackedOnPorts } from '../stack/merge.js';
import { partReached } from '../tree/footprint.js';
import { isKeyed, underlay } from '../tree/underlay.js';
import type { RunStamp } from './author.js';

/** All that a rollback needs. */
export interface Trail {
  startedAt: string;
  /** Its entry in the history of runs. */
  run?: RunStamp;
  /** The config files of the run, by their full paths, and their digest. */
  config?: { files: string[]; digest: string };
  /** The run's `--max-down`, which holds for undoing it too. */
  maxDown?: number;
  before: State;
  attempts: Attempt[];
}

/** Of a run that has not ended. Its `attempts` continue in the log, which may be cut short. */
export interface Journal extends Trail {
  /** The process that runs it, as `identityOf` gives it. */
  writer?: string;
  /** What it means to write, so that recovery need not depend on the log. */
  planned?: Attempt[];
}

/** Of a run that has ended. */
export interface UndoPoint extends Trail {
  /** How it left what it touched, to tell whether someone has changed that since. */
  after: Target;
  firstSinceBoot: boolean;
  /** It is no finished apply, but a rollback that failed and can be tried again. */
  unfinished?: boolean;
}

/** The name of the file that holds an undo point, or the point itself where an earlier format had it inside another. */
export type PointRef = string | UndoPoint;

/** The same with only the part of its state that its writes can reach, or that its stack stands on. */
export function asStored<Own extends Journal>(trail: Own): Own {
  const inStack = trail.before.stack?.links.flatMap(({ port }) => port?.id ?? []);
  const part = partReached(trail.before, operationsOf([...trail.attempts, ...(trail.planned ?? [])]), inStack);
  return { ...trail, before: { ...part, stacked: stackedOnPorts(part) } };
}

/** Equal for a planned write and the one that was sent for it. A setting may have a write for each of its keys. */
export function writeKeyOf(operation: Operation): string {
  const keys = isKeyed(operation.setting) ? Object.keys(operation.to as object) : [];
  return [slotOf(operation), ...keys.sort()].join(' ');
}

/** With the planned writes that it has no word of, as attempts that are only `planned`. */
export function withPlanned({ planned = [], ...journal }: Journal): Trail {
  const sent = new Set(operationsOf(journal.attempts.slice(journal.run?.inherited)).map(writeKeyOf));
  return {
    ...journal,
    attempts: [...journal.attempts, ...planned.filter(({ operation }) => !sent.has(writeKeyOf(operation)))],
  };
}

const outlasts = ({ operation }: Attempt): boolean => operation.outlastsBoot === true;

export const hasLastingWrites = ({ attempts, planned = [] }: Journal): boolean =>
  [...attempts, ...planned].some(outlasts);

/** Whether any of its writes can still be in effect. */
export const isLive = (trail: Journal, bootId: string): boolean =>
  trail.before.bootId === bootId || hasLastingWrites(trail);

/** The part of it that the reboots since have not undone, as if that had been written in this boot. */
export function inBoot<Own extends Trail & Partial<UndoPoint>>(trail: Own, bootId: string): Own | undefined {
  if (trail.before.bootId === bootId) return trail;
  const attempts = trail.attempts.filter(outlasts);
  if (attempts.length === 0) return undefined;
  const before = { ...partReached(trail.before, operationsOf(attempts)), bootId, stack: undefined, stacked: [] };
  const after: Target = {};
  for (const { operation, status } of attempts.toReversed())
    if (status === 'done') underlay(after, { ...operation, value: operation.to });
  return { ...trail, before, attempts, run: trail.run && { ...trail.run, inherited: 0 }, after, firstSinceBoot: false };
}

/** Undoing a repair would bring the drift back. */
export function withoutRepairs(point: UndoPoint): UndoPoint {
  return point.unfinished ? point : { ...point, attempts: point.attempts.filter(({ repair }) => !repair) };
}
