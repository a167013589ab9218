/** Reads what earlier runs have left in the state folder. */
import type { Problem } from '../base/index.js';
import type { Records } from '../model/index.js';
import { isNetdevId } from '../reconcilers/hardware/marks.js';
import type { ConfirmWindow } from './confirm-window.js';
import { ownersWithoutMarks, withMarksOf } from './follow/follow-records.js';
import { isInstalled } from './installed.js';
import { type Journal, readJournal, readUndoPoint } from './journal.js';
import type { Site } from './site.js';
import { isAlive } from './store/process-identity.js';
import { FILES, readOrReport } from './store/state-files.js';
import type { Store } from './store/store.js';

export interface StoredState {
  records: Records;
  /** Of a run that has died. */
  journal?: Journal;
  /** Of a run that is still at work. Only a reader meets one. */
  running?: Journal;
  window?: ConfirmWindow;
  /** Files that could not be used. */
  damage: Problem[];
}

/** With the lock held, `setAside` moves damaged files out of the way. A reader leaves them where they are. */
export function readStoredState(site: Site, setAside: boolean): StoredState {
  const { store } = site;
  const damage: Problem[] = [];
  const attempt = <Content>(read: () => Content, ...companions: string[]): Content | undefined =>
    readOrReport(store, read, damage, setAside, companions);
  // A simulation's folder always holds this file, and reading it is what makes a real run refuse the folder.
  if (site.machine.simulates === undefined) attempt(() => store.read(FILES.simulation));
  const saved = attempt(() => store.read<Records>(FILES.records)) ?? site.initialRecords ?? {};
  const { journal, records = saved } =
    attempt(() => readJournal(store, saved), FILES.journal, FILES.progress, FILES.undo) ?? {};
  const window = attempt(() => store.read<ConfirmWindow>(FILES.window));
  const isRunning = !setAside && journal?.writer !== undefined && isAlive(journal.writer);
  return {
    records: withMarksOfFormat1(store, records),
    ...(isRunning ? { running: journal } : { journal }),
    window: isInstalled(window?.installation) ? undefined : window,
    damage,
  };
}

/** They go by name alone, but the undo point knows which netdev had that name at the last apply. */
function withMarksOfFormat1(store: Store, records: Records): Records {
  if (!ownersWithoutMarks(records).some(isNetdevId)) return records;
  const point = readOrReport(store, () => readUndoPoint(store), [], false);
  return point ? withMarksOf(point.before, records) : records;
}
