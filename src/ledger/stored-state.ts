/** Reads what earlier runs have left in the state folder. */
import { isAlive, type Problem } from '../base/index.js';
import type { Records } from '../model/index.js';
import { isNetdevId } from '../reconcilers/hardware/marks.js';
import { type ConfirmWindow, isPending } from './confirm-window.js';
import { ownersWithoutMarks, withMarksOf } from './follow/follow-records.js';
import { afterEvent, type Head, type LastRun } from './head.js';
import { isInstalled } from './installed.js';
import { recordsAfter, withProgress } from './progress-log.js';
import type { Site } from './site.js';
import { FILES, quietly, readOrReport } from './store/state-files.js';
import type { Store } from './store/store.js';
import { hasLastingWrites, type Journal, type PointRef, type Trail, type UndoPoint, withPlanned } from './trail.js';
import { readOldHead, upgradeTrail } from './upgrade.js';

export interface StoredState {
  records: Records;
  head: Head;
  /** The head is ahead of its file, since a sync has confirmed its apply by installing its files. */
  isAhead: boolean;
  /** The runs that have died, oldest first. */
  died: Trail[];
  /** A run that is still at work. Only a reader meets one. */
  running?: Journal;
  window?: ConfirmWindow;
  /** Files that could not be used. */
  damage: Problem[];
}

/**
 * With the lock held, `setAside` moves damaged files out of the way. A reader leaves them where they are. `remembered` takes
 * the place of a head that is damaged or has been set aside.
 */
export function readStoredState(site: Site, setAside = false, remembered?: Head): StoredState {
  const { store } = site;
  const damage: Problem[] = [];
  const attempt = <Content>(read: () => Content, ...companions: string[]): Content | undefined =>
    readOrReport(store, read, damage, setAside, companions);
  // A simulation's folder always holds this file, and reading it is what makes a real run refuse the folder.
  if (site.machine.simulates === undefined) attempt(() => store.read(FILES.simulation));
  const saved = attempt(() => store.read<Records>(FILES.records)) ?? site.initialRecords ?? {};
  const found = readHead(store, attempt, remembered);
  const isAhead = !found.open && isPending(found.window) && isInstalled(found.window.installation);
  const head = isAhead ? afterEvent(found, 'unconfirmed', { type: 'confirmed' }) : found;
  const { open, killed } = head;
  const isRunning =
    !setAside && open?.writer !== undefined && isAlive(open.writer) && !store.list('').includes(FILES.unstored);
  return {
    records: withMarksOfFormat1(store, head, open ? recordsAfter(open, saved) : saved),
    head,
    isAhead,
    died: [killed ?? [], open && !isRunning ? withPlanned(open) : []].flat(),
    running: isRunning ? open : undefined,
    window: head.window,
    damage,
  };
}

function readHead(store: Store, attempt: Parameters<typeof readOldHead>[1], remembered?: Head): Head {
  const stored = attempt(() => store.read<Head>(FILES.head));
  const old = stored ? undefined : readOldHead(store, attempt);
  const head = stored ?? (old?.window ? old : (remembered ?? old ?? {}));
  const open = head === old ? head.open : head.open && withProgress(head.open, store.readLog(FILES.progress));
  const { window } = head;
  if (!window || window.expired || window.endsAtUptimeMs === undefined) return { ...head, open };

  // A rollback that could write nothing has removed the timer's notice instead, and the apply must not be kept after that.
  return { ...head, open, window: timerNotice(store)?.id === window.id ? window : { ...window, endsAtUptimeMs: 0 } };
}

/** The ledger writes it with the window, and the timer adds its process. */
export function timerNotice(store: Store): { id: string; pid?: number } | undefined {
  return quietly(store, () => store.read(FILES.timer));
}

/** Throws `DamagedFile`. */
export function readUndoPoint(store: Store, ref: PointRef | undefined): UndoPoint | undefined {
  const point = typeof ref === 'string' ? store.read<UndoPoint>(ref) : ref;
  return point && upgradeTrail(point);
}

/** Whether there is an apply to confirm or roll back, of which a reboot has left anything. */
export function hasLiveWindow({ store, machine }: Site, { window, head }: StoredState): boolean {
  if (!isPending(window)) return false;
  if (window.bootId === machine.bootId) return true;
  const trail = head.open ?? quietly(store, () => readUndoPoint(store, window.point));
  return trail !== undefined && hasLastingWrites(trail);
}

/** They go by name alone, but the undo point knows which netdev had that name at the last apply. */
function withMarksOfFormat1(store: Store, { window, undo }: Head, records: Records): Records {
  if (!ownersWithoutMarks(records).some(isNetdevId)) return records;
  const point = quietly(store, () => readUndoPoint(store, window?.point ?? undo));
  return point ? withMarksOf(point.before, records) : records;
}

export function stillRunning({ startedAt, writer = '' }: Journal): Problem {
  return {
    code: 'RUNNING',
    message: `a run that started ${startedAt} is still at work (pid ${parseInt(writer)}), so the ports are changing`,
  };
}

/** The run of this boot whose outcome stands, whoever ran it. One that died counts until it is finished or undone. */
export function lastRunOf({ head: { last }, died }: StoredState, bootId: string): LastRun | undefined {
  const run = died.findLast(({ before }) => before.bootId === bootId)?.run;
  return run ? { ...run, bootId, outcome: 'interrupted' } : last?.bootId === bootId ? last : undefined;
}
