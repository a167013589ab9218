/** `status`: all that someone at a switch in trouble asks first. It needs no root, and a part that fails hides no other. */
import { hostname } from 'node:os';
import { join } from 'node:path';
import { checksum, isRunning, messageOf, type Problem, Refusal } from '../base/index.js';
import { ConfigError } from '../config/config-error.js';
import type { Desired } from '../config/desired.js';
import { DEFAULT_FOLDER, forHost } from '../config/load.js';
import type { PlanOptions } from '../engine/plan/plan-report.js';
import { isOpen, isOverdue, overdue, unconfirmed } from '../ledger/confirm-window.js';
import type { ControllerNote } from '../ledger/controller-note.js';
import { hasSucceeded } from '../ledger/head.js';
import { hostNameOf } from '../ledger/host-name.js';
import { commitOf, soundManifest } from '../ledger/installed.js';
import { isRolledBack } from '../ledger/last-outcome.js';
import { type LoggedRun, readRuns } from '../ledger/run-log.js';
import type { Site } from '../ledger/site.js';
import { FILES, readOrReport } from '../ledger/store/state-files.js';
import { readStoredState, stillRunning, type StoredState } from '../ledger/stored-state.js';
import { isLive } from '../ledger/trail.js';
import { type Finding, type Operation, summarise } from '../model/index.js';
import { loadConfig } from '../reconcilers/config.js';
import { isUp } from '../reconcilers/netdev/readings.js';
import { observeAndPlan } from '../runs/plan.js';
import { filesIn } from '../sync/config-folder.js';
import { whyHeld } from '../sync/retries.js';
import { lastEndedSync, readSyncRecord, type SyncRecord, type SyncRun } from '../sync/sync-record.js';

export interface StatusReport {
  host: string;
  config: { paths: string[]; files: string[]; digest?: string; commit?: string };
  ports: { total: number; up: number; lit: number };
  /** What an apply would write. */
  operations: Operation[];
  lastRun?: Pick<LoggedRun, 'number' | 'time' | 'user' | 'command' | 'outcome'>;
  sync?: Pick<SyncRecord, 'url' | 'branch' | 'lastSuccessAt'> & { running: boolean; last?: SyncRun };
  controller: 'running' | 'stopped' | 'died';
  /** All is well if there are none, and no operations. */
  concerns: Problem[];
  notes: Problem[];
}

const CONCERNING_NOTES = ['HOST_CHANGED', 'RELOAD_FAILED'];

const problemsIn = (error: unknown): Problem[] =>
  error instanceof ConfigError || error instanceof Refusal
    ? error.problems
    : [{ code: 'ERROR', message: messageOf(error) }];

export async function statusOf(
  site: Site,
  given: string[],
  options: Pick<PlanOptions, 'skipFirmware'>,
): Promise<StatusReport> {
  const { store } = site;
  const stored = readStoredState(site);
  const [concerns, notes] = [stored.damage, [] as Problem[]];
  const record = readSyncRecord(site, concerns);
  const controller = readOrReport(store, () => store.read<ControllerNote>(FILES.watch), concerns, false);
  const isWatched = isRunning(controller?.process);
  const watched = isWatched && controller ? controller.paths : [DEFAULT_FOLDER];
  const paths = given.length > 0 ? given : record ? [record.configDir] : watched;
  const name = hostNameOf(site);
  const isSyncing = isRunning(record?.last.process);
  const desired = await loadConfig(paths)
    .then((whole) => forHost(whole, name))
    .catch((error: unknown) => void concerns.push(...problemsIn(error)));
  const state = site.machine.observe();
  const ports = Object.values(state.ports);
  const planned = desired && planOf(site, desired, options, stored);
  const [lastRun] = readRuns(store, stored, { most: 1 });
  const hasDied = !isWatched && controller?.process.bootId === state.bootId;

  concerns.push(
    ...(planned?.concerns ?? []),
    ...unfinished(stored, state.bootId),
    ...lastFailure(site, stored, state.bootId),
  );
  if (desired && planned?.operations.length && isRolledBack(stored.records, desired.digest))
    concerns.push({
      code: 'ROLLED_BACK',
      message: 'this config was rolled back, and the next boot would apply it again',
    });
  if (record) concerns.push(...(await concernsOfSync(record)));
  if (record && !isSyncing && !isOpen(stored.window, state.bootId))
    concerns.push(...heldBack(site, record, planned?.operations.length ? desired : undefined));
  if (isWatched) concerns.push(...(controller?.troubles ?? []));
  if (hasDied) concerns.push({ code: 'CONTROLLER_DIED', message: 'the controller has ended without being stopped' });
  notes.push(...(planned?.notes ?? []));
  if (site.name === undefined && name !== hostname() && site.machine.simulates === undefined)
    notes.push({
      code: 'STORED_HOST',
      message: `this machine is called ${hostname()}, but goes by the name that sync stored`,
    });
  return {
    host: name,
    config: {
      paths,
      files: desired?.files ?? [],
      digest: desired?.digest,
      commit: desired ? commitOf(desired) : record && soundManifest(record.configDir)?.commit,
    },
    ports: { total: ports.length, up: ports.filter(isUp).length, lit: ports.filter(({ carrier }) => carrier).length },
    operations: planned?.operations ?? [],
    lastRun: lastRun && {
      number: lastRun.number,
      time: lastRun.time,
      user: lastRun.user,
      command: lastRun.command,
      outcome: lastRun.outcome,
    },
    sync: record && {
      ...{ url: record.url, branch: record.branch, lastSuccessAt: record.lastSuccessAt },
      running: isSyncing,
      last: lastEndedSync(record),
    },
    controller: isWatched ? 'running' : hasDied ? 'died' : 'stopped',
    concerns,
    notes,
  };
}

function planOf(
  site: Site,
  desired: Desired,
  options: PlanOptions,
  stored: StoredState,
): Pick<StatusReport, 'operations' | 'concerns' | 'notes'> {
  try {
    const lenient = { ...options, force: true, keepGoing: true };
    const { operations, findings } = observeAndPlan(site, desired, lenient, stored).planned;
    const needsRoot = ({ errno }: Finding): boolean => errno === 'EPERM' || errno === 'EACCES';
    const as = (keep: (finding: Finding) => boolean): Problem[] =>
      summarise(
        findings.filter(keep).map((finding) => ({ ...finding, severity: 'note' })),
        'note',
      );
    return {
      operations,
      concerns: as((each) => (each.severity !== 'note' || CONCERNING_NOTES.includes(each.code)) && !needsRoot(each)),
      notes: as((each) => needsRoot(each) || each.code === 'HOST_NOT_NAMED'),
    };
  } catch (error) {
    return { operations: [], concerns: problemsIn(error), notes: [] };
  }
}

function unfinished({ running, died: dead, window }: StoredState, bootId: string): Problem[] {
  const journal = dead.find((trail) => isLive(trail, bootId));
  const died = journal && `a run that started ${journal.startedAt} did not end`;
  const concerns: Problem[] = running ? [stillRunning(running)] : [];
  if (died)
    concerns.push({
      code: 'INTERRUPTED_RUN',
      message: `${died}; \`portstate apply\` finishes it and \`portstate rollback\` undoes it`,
    });
  const [at, isOfSync] = [
    window?.bootId === bootId ? window.expired?.at : undefined,
    window?.installation !== undefined,
  ];
  if (isOpen(window, bootId)) concerns.push(unconfirmed(window));
  else if (window && isOverdue(window, bootId)) concerns.push({ code: 'TIMER_FAILED', message: overdue(window) });
  else if (at !== undefined && !isOfSync)
    concerns.push({ code: 'NOT_CONFIRMED', message: `the last apply was not confirmed, and the timer ran at ${at}` });
  return concerns;
}

/** A run that failed stands until a later one succeeds. */
function lastFailure({ store }: Site, { head: { last } }: StoredState, bootId: string): Problem[] {
  const number = last && !hasSucceeded(last) && !last.repair ? last.number : undefined;
  const run =
    number === undefined
      ? undefined
      : readRuns(store, undefined, { after: number - 1 }).find((each) => each.number === number);
  // A refused sync is SYNC_FAILED.
  if (run?.bootId !== bootId || (run.command === 'sync' && run.outcome === 'refused')) return [];
  const [said] = run.messages;
  const cause = said === undefined ? '' : `: ${said}`;
  return [{ code: 'RUN_FAILED', message: `run ${run.number} (${run.command}) ended as ${run.outcome}${cause}` }];
}

/** `drifted` is the config in force, if the ports differ from it. */
function heldBack({ store }: Site, record: SyncRecord, drifted: Desired | undefined): Problem[] {
  const { tries, last } = record;
  const reasons = [
    [tries?.commit, tries && whyHeld(store, record, tries.digest)],
    [drifted && commitOf(drifted), drifted && whyHeld(store, record, drifted.digest)],
    [last.commit, last.outcome === 'held' ? last.messages[0] : undefined],
  ];
  const [commit, why] = reasons.find(([, each]) => each !== undefined) ?? [];
  return why === undefined
    ? []
    : [{ code: 'HELD', message: `${commit?.slice(0, 12) ?? 'the config'} is held back: ${why}` }];
}

async function concernsOfSync(record: SyncRecord): Promise<Problem[]> {
  const [last, { configDir }] = [lastEndedSync(record), record];
  const concerns: Problem[] = [];
  if (last && !hasSucceeded(last) && last.outcome !== 'held') {
    const of = last.commit ? ` of ${last.commit.slice(0, 12)}` : '';
    const cause = last.messages[0] ? `: ${last.messages[0]}` : '';
    concerns.push({ code: 'SYNC_FAILED', message: `the last sync${of} ended as ${last.outcome}${cause}` });
  }
  const present = await filesIn(configDir).catch(() => undefined);
  for (const [name, sum] of Object.entries((present && soundManifest(configDir)?.files) ?? {})) {
    const file = present?.get(name);
    if (!file || checksum(file.content) !== sum)
      concerns.push({ code: 'EDITED', message: `${join(configDir, name)} is no longer as sync installed it` });
  }
  return concerns;
}
