/** What the state folder holds, and reading it. */
import type { Problem } from '../../config/desired.js';
import type { Observed, Records } from '../../model/observed.js';
import type { Attempt } from '../../model/operation.js';
import { messageOf } from '../../model/refusal.js';
import type { Target } from '../../model/target.js';
import { isAlive } from '../../store/process-identity.js';
import { DamagedFile, type Store } from '../../store/store.js';
import type { Host } from '../host.js';

export const FILES = {
  records: 'records.json',
  journal: 'journal.json',
  progress: 'journal.log',
  undo: 'undo.json',
  window: 'confirm.json',
  timer: 'timer.json',
  simulation: 'simulation.json',
} as const;

/** All that a rollback needs. */
export interface History {
  startedAt: string;
  /** The config files of the run, by their full paths, and their digest. */
  config?: { files: string[]; digest: string };
  before: Observed;
  attempts: Attempt[];
}

/** A run that has not ended. Its `attempts` continue in the progress log. */
export interface Journal extends History {
  /** The process that runs it, as `identityOf` gives it. */
  writer?: string;
}

/** The last apply that changed something. */
export interface UndoPoint extends History {
  /** How it left what it touched, to tell whether someone has changed that since. */
  left: Target;
  firstSinceBoot: boolean;
  /** It is no finished apply, but a rollback that failed and can be tried again. */
  unfinished?: boolean;
}

/** The time in which an apply must be confirmed. */
export interface ConfirmWindow {
  id: string;
  bootId: string;
  lengthMs: number;
  /** By the clock of uptime, which nothing sets. Absent until the apply ends. */
  endsAtUptimeMs?: number;
  /** Set once the timer has rolled the apply back. */
  expired?: { at: string; outcome: string; messages: string[] };
}

export interface Memory {
  records: Records;
  /** Of a run that has died. */
  journal?: Journal;
  /** Of a run that is still at work. Only a reader meets one. */
  running?: Journal;
  window?: ConfirmWindow;
  /** Files that could not be used. */
  damage: Problem[];
}

export type ProgressEntry = { started: Attempt } | { ended: number; status: Attempt['status']; record?: unknown };

/** With the lock held, `setAside` moves damaged files out of the way. A reader leaves them where they are. */
export function recall(host: Host, setAside: boolean): Memory {
  const { store } = host;
  const damage: Problem[] = [];
  const attempt = <Content>(read: () => Content, ...companions: string[]): Content | undefined =>
    readOrReport(store, read, damage, setAside, companions);
  // A simulation's folder always holds this file, and reading it is what makes a real run refuse the folder.
  if (host.backend.simulates === undefined) attempt(() => store.read(FILES.simulation));
  const records = attempt(() => store.read<Records>(FILES.records)) ?? structuredClone(host.initialRecords ?? {});
  const journal = attempt(() => readJournal(store, records), FILES.journal, FILES.progress, FILES.undo);
  const isRunning = !setAside && journal?.writer !== undefined && isAlive(journal.writer);
  return {
    records,
    ...(isRunning ? { running: journal } : { journal }),
    window: attempt(() => store.read<ConfirmWindow>(FILES.window)),
    damage,
  };
}

/** `companions` would mislead without the damaged file, and are set aside with it. */
export function readOrReport<Content>(
  store: Store,
  read: () => Content,
  damage: Problem[],
  setAside: boolean,
  companions: string[] = [],
): Content | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof DamagedFile)) throw error;
    const advice = setAside
      ? moveAside(store, error.file, companions)
      : 'It is not used, and the next apply sets it aside';
    damage.push({ code: 'DAMAGED_STATE', message: `${error.message}. ${advice}` });
    return undefined;
  }
}

function moveAside(store: Store, file: string, companions: string[]): string {
  let aside: string;
  try {
    aside = store.setAside(file);
  } catch (error) {
    return `Move it away by hand (${messageOf(error)})`;
  }
  for (const companion of companions.filter((name) => name !== file)) {
    try {
      store.setAside(companion);
    } catch {
      // It need not exist.
    }
  }
  return `It was set aside as ${aside}; check the ports with \`portstate plan\`, then run the command again to go on without it`;
}

/** Also brings `records` up to date with the writes of the run, which it did not live to save. */
function readJournal(store: Store, records: Records): Journal | undefined {
  const journal = store.read<Journal>(FILES.journal);
  if (!journal) return undefined;
  const inherited = journal.attempts.length;
  for (const entry of store.readLog<ProgressEntry>(FILES.progress)) {
    const index = 'started' in entry ? journal.attempts.push(entry.started) - 1 : entry.ended;
    const attempt = journal.attempts[index];
    if (!attempt?.operation) throw new DamagedFile(FILES.progress, `${FILES.progress} does not belong to its journal`);
    if ('ended' in entry) Object.assign(attempt, { status: entry.status, record: entry.record });
  }
  for (const { operation, record } of journal.attempts.slice(inherited)) {
    if (operation.recordFirst) continue;
    if (record !== undefined) (records[operation.setting] ??= {})[operation.subject] = record;
    else delete records[operation.setting]?.[operation.subject];
  }
  return journal;
}

export function stillRunning({ startedAt, writer = '' }: Journal): Problem {
  return {
    code: 'RUNNING',
    message: `a run that started ${startedAt} is still at work (pid ${parseInt(writer)}), so the ports are changing`,
  };
}
