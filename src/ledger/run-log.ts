/**
 * The runs that `history` lists. Each is a file of its own, and its name says all that numbering and trimming need, so
 * that adding one reads none.
 */
import { checksum, type Problem } from '../base/index.js';
import type { Attempt, Operation } from '../model/index.js';
import type { RunStamp } from './author.js';
import { asStored, type Journal, readUndoPoint, type UndoPoint } from './journal.js';
import { FILES, readOrReport } from './store/state-files.js';
import { DamagedFile, type Store } from './store/store.js';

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

const undoSuffix = (bootId: string): string => `-${checksum(bootId).slice(0, 8)}.undo.json`;
const undoName = (number: number, bootId: string): string => `${FOLDER}/${number}${undoSuffix(bootId)}`;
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
  const { attempts = [], undone = [], messages = [], files, ...rest } = ending;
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
    ...rest,
    files: files && more(files, MOST.files),
    writes: own.length,
    operations,
    omitted: sent.length + undone.length - operations.length || undefined,
    messages: more(messages, MOST.messages),
  };
}

/** With the lock held. Throws where it cannot be stored. */
export function logRun(store: Store, stamp: RunStamp, ending: RunEnding): void {
  store.write(`${FOLDER}/${stamp.number}.${stamp.repair ? 'repair' : 'run'}.json`, describeRun(stamp, ending));
  const entries = entriesIn(store);
  const isOfEarlierBoot = ({ kind, name }: Entry): boolean =>
    kind === 'undo' && !name.endsWith(undoSuffix(ending.bootId));
  const surplus = Object.entries(KEPT).flatMap(([kind, most]) =>
    entries.filter((entry) => entry.kind === kind).slice(0, -most),
  );
  for (const { name } of [...surplus, ...entries.filter(isOfEarlierBoot)]) store.remove(name);
}

/** Keeps what undoes a run for `rollback --to`: `point`, or else the undo point as it is stored now. */
export function keepUndoPoint(store: Store, number: number, bootId: string, point?: UndoPoint): void {
  if (point) store.write(undoName(number, bootId), asStored(point));
  else store.copy(FILES.undo, undoName(number, bootId));
}

export function undoPointOf(store: Store, { number, bootId }: LoggedRun, damage: Problem[]): UndoPoint | undefined {
  return readOrReport(store, () => readUndoPoint(store, undoName(number, bootId)), damage, false);
}

function endingOf({ before, config, attempts, run }: Journal, outcome: string): RunEnding {
  return { bootId: before.bootId, outcome, files: run?.undoes ? undefined : config?.files, attempts };
}

/** For whoever takes over from a run that died, before its journal goes. */
export function logInterrupted(store: Store, journal: Journal | undefined): void {
  if (!journal?.run) return;
  logRun(store, journal.run, endingOf(journal, 'interrupted'));
}

/** Newest first, with a run that has not ended. Only the runs after number `after` are read, and `most` of them. */
export function readRuns(
  store: Store,
  { journal, running }: { journal?: Journal; running?: Journal },
  { after = 0, most = Infinity, damage = [] as Problem[] } = {},
): LoggedRun[] {
  const open = running ?? journal;
  const unended =
    open?.run && open.run.number > after
      ? [describeRun(open.run, endingOf(open, running ? 'running' : 'interrupted'))]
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
  for (const { number, undoes = [], outcome } of runs) {
    if (undoers.has(number) || outcome === 'running' || outcome === 'interrupted') continue;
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
