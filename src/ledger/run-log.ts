/**
 * The runs that `history` lists. Each is a file of its own, and its name says all that numbering and trimming need, so
 * that adding one reads none.
 */
import { checksum, type Problem } from '../base/index.js';
import type { Attempt, Operation } from '../model/index.js';
import type { RunStamp } from './author.js';
import { DamagedFile, type Store } from './store/store.js';
import { asStored, hasLastingWrites, type Journal, type Trail, type UndoPoint } from './trail.js';

const FOLDER = 'history';
/** Repairs have a share of their own, so that they never push out another run. */
export const KEPT = { run: 200, repair: 50, undo: 100 };
const MOST = { operationBytes: 64 * 1024, messages: 20, files: 20, characters: 500 };

export interface LoggedOperation {
  setting: string;
  id: string;
  name: string;
  from: string;
  to: string;
  /** It belongs to the rollback of a run that failed. */
  rollback?: boolean;
}

export interface LoggedRun extends Omit<RunStamp, 'inherited'> {
  bootId: string;
  /** That of the result, or `interrupted` or `running`. */
  outcome: string;
  files?: string[];
  /** The writes that were sent, with those that failed and those that `operations` has no room for. */
  writes: number;
  operations: LoggedOperation[];
  omitted?: number;
  /** What went wrong, or was left. */
  messages: string[];
  /** An undo point was stored with it. */
  undoable?: boolean;
  /** The run that has rolled it back since. It is not stored: see `withUndoers`. */
  undoneBy?: number;
}

export interface RunEnding extends Pick<LoggedRun, 'bootId' | 'outcome' | 'files' | 'undoable'> {
  /** It tells nothing new, and so takes its room from the repairs' share. */
  isRepeat?: boolean;
  attempts?: readonly Attempt[];
  /** The writes of an automatic rollback. */
  undone?: readonly Operation[];
  messages?: readonly string[];
}

interface Entry {
  name: string;
  number: number;
  kind: keyof typeof KEPT;
}

/** Oldest first. */
function entriesIn(store: Store): Entry[] {
  const entries = store.list(FOLDER).flatMap((file): Entry[] => {
    const [, number, kind] = /^(\d+)(?:-\w+)?\.(run|repair|undo)\.json$/.exec(file) ?? [];
    return kind ? [{ name: `${FOLDER}/${file}`, number: Number(number), kind: kind as Entry['kind'] }] : [];
  });
  return entries.sort((a, b) => a.number - b.number);
}

/** In the name of an undo point: its boot, or else that a reboot does not end it, or that only the head has a use for it. */
const bootTag = (bootId: string): string => checksum(bootId).slice(0, 8);
const [LASTING, SPARE] = ['lasting', 'spare'];
const undoName = (number: number, tag: string): string => `${FOLDER}/${number}-${tag}.undo.json`;
const shortened = (text: string): string =>
  text.length > MOST.characters ? `${text.slice(0, MOST.characters)}...` : text;

/** `journal` is that of a run that has not ended, whose number is taken too. */
export function lastRunNumber(store: Store, journal?: Journal): number {
  return Math.max(entriesIn(store).at(-1)?.number ?? 0, journal?.run?.number ?? 0);
}

export function stampRun(store: Store, fields: Omit<RunStamp, 'number' | 'time'>, journal?: Journal): RunStamp {
  return { number: lastRunNumber(store, journal) + 1, time: new Date().toISOString(), ...fields };
}

function describeRun({ inherited = 0, ...stamp }: RunStamp, ending: RunEnding): LoggedRun {
  const { attempts = [], undone = [], messages = [], files, bootId, outcome, undoable } = ending;
  const own = attempts.slice(inherited);
  const sent = own.filter(({ status }) => status !== 'failed').map(({ operation }) => operation);
  const operations: LoggedOperation[] = [];
  let bytes = 0;
  for (const [index, { setting, subject, name, fromText, toText }] of [...sent, ...undone].entries()) {
    const [from, to] = [shortened(fromText), shortened(toText)];
    bytes += 50 + setting.length + subject.length + name.length + from.length + to.length;
    if (bytes > MOST.operationBytes) break;
    operations.push({ setting, id: subject, name, from, to, ...(index >= sent.length && { rollback: true }) });
  }
  const more = (items: readonly string[], most: number): string[] => [
    ...items.slice(0, most).map(shortened),
    ...(items.length > most ? [`and ${items.length - most} more`] : []),
  ];
  return {
    ...stamp,
    ...{ bootId, outcome, undoable },
    files: files && more(files, MOST.files),
    writes: own.length,
    operations,
    omitted: sent.length + undone.length - operations.length || undefined,
    messages: more(messages, MOST.messages),
  };
}

/** With the lock held. Throws where it cannot be stored. */
export function logRun(store: Store, stamp: RunStamp, ending: RunEnding): void {
  const [own, other] = stamp.repair || ending.isRepeat ? ['repair', 'run'] : ['run', 'repair'];
  store.write(`${FOLDER}/${stamp.number}.${own}.json`, describeRun(stamp, ending));
  // A run may have been entered just before it died.
  store.remove(`${FOLDER}/${stamp.number}.${other}.json`);
}

/** Removes the oldest entries and the undo points that are of no more use, but for the files that are `needed`. */
export function trimHistory(store: Store, bootId: string, needed: readonly string[]): void {
  const entries = entriesIn(store).filter(({ name }) => !needed.includes(name));
  const isStale = ({ kind, name, number }: Entry): boolean =>
    kind === 'undo' && ![bootTag(bootId), LASTING].some((tag) => name === undoName(number, tag));
  const surplus = Object.entries(KEPT).flatMap(([kind, most]) =>
    entries.filter((entry) => entry.kind === kind && !isStale(entry)).slice(0, -most),
  );
  for (const { name } of [...surplus, ...entries.filter(isStale)]) store.remove(name);
}

/** Returns the file's name. A run's `own` undo point is kept for `rollback --to`, and a `spare` one while the head names it. */
export function keepUndoPoint(store: Store, { number }: RunStamp, point: UndoPoint, use: 'own' | 'spare'): string {
  const name = undoName(
    number,
    use === 'spare' ? SPARE : hasLastingWrites(point) ? LASTING : bootTag(point.before.bootId),
  );
  store.write(name, asStored(point));
  return name;
}

/** Undefined where it is kept no longer. */
export function undoPointNameOf(store: Store, { number, bootId }: LoggedRun): string | undefined {
  const names = [bootTag(bootId), LASTING].map((tag) => undoName(number, tag));
  return entriesIn(store).find(({ name }) => names.includes(name))?.name;
}

export const isLasting = (store: Store, run: LoggedRun): boolean =>
  undoPointNameOf(store, run) === undoName(run.number, LASTING);

export function endingOf({ before, config, attempts, run }: Trail, outcome: string): RunEnding {
  return { bootId: before.bootId, outcome, files: run?.undoes ? undefined : config?.files, attempts };
}

/** Newest first, with a run that has not ended. Only the runs after number `after` are read, and `most` of them. */
export function readRuns(
  store: Store,
  now: { head: { open?: Journal }; running?: Journal } | undefined,
  { after = 0, most = Infinity, damage = [] as Problem[] } = {},
): LoggedRun[] {
  const open = now?.head.open;
  const unended =
    open?.run && open.run.number > after
      ? [describeRun(open.run, endingOf(open, now?.running ? 'running' : 'interrupted'))]
      : [];
  const stored = entriesIn(store)
    .filter(({ kind, number }) => kind !== 'undo' && number > after && number !== open?.run?.number)
    .reverse()
    .slice(0, most)
    .flatMap(({ name }) => readEntry(store, name, damage) ?? []);
  return [...unended, ...stored].sort((a, b) => b.number - a.number).slice(0, most);
}

/** `runs` are newest first. A rollback that was itself undone has undone nothing. */
export function withUndoers(runs: readonly LoggedRun[]): LoggedRun[] {
  const undoers = new Map<number, number>();
  for (const { number, undoes = [], outcome, operations } of runs) {
    const isVain = outcome === 'rollback-incomplete' && operations.length === 0;
    if (undoers.has(number) || isVain || outcome === 'running' || outcome === 'interrupted') continue;
    for (const undone of undoes) undoers.set(undone, number);
  }
  return runs.map((run) => ({ ...run, undoneBy: undoers.get(run.number) }));
}

function readEntry(store: Store, name: string, damage: Problem[]): LoggedRun | undefined {
  try {
    return store.read<LoggedRun>(name);
  } catch (error) {
    if (!(error instanceof DamagedFile)) throw error;
    // No apply sets it aside: it goes when its turn comes.
    damage.push({ code: 'DAMAGED_STATE', message: `${error.message}, so that run is left out` });
    return undefined;
  }
}
