/** What one sync leaves for the next, and for `status`. */
import { isRunning, type Problem, type RunningProcess } from '../base/index.js';
import type { Site } from '../ledger/site.js';
import { FILES, readOrReport } from '../ledger/store/state-files.js';
import type { Outcome } from '../runs/results.js';

/** `held` files were rolled back before, and were not tried. */
export type SyncOutcome = Outcome | 'unreachable' | 'held' | 'running' | 'interrupted';

/** Files that were applied and did not succeed. */
export interface Tries {
  /** Of the config as it counts on this host, with the files that others have installed. */
  digest: string;
  commit: string;
  /** The applies in a row that wrote and did not succeed. One counts from before its first write, in case it is killed. */
  failed: number;
  lastAt: string;
  /** `--retry never`. */
  once?: boolean;
}

/** The configs that someone has rolled back since a sync was last kept. */
export interface RollbacksByHand {
  digests: string[];
  /** The history has been searched up to this run. */
  seenRun: number;
}

export interface SyncRun {
  at: string;
  outcome: SyncOutcome;
  commit?: string;
  messages: string[];
  /** While it runs. */
  process?: RunningProcess;
}

export interface SyncRecord {
  /** Without credentials. */
  url: string;
  branch?: string;
  configDir: string;
  last: SyncRun;
  /** While one runs, the last that has ended. */
  before?: SyncRun;
  lastSuccessAt?: string;
  /** The flags and the host name of the last sync that was kept. */
  keptWith?: string;
  tries?: Tries;
  byHand?: RollbacksByHand;
  /** The refusal that the history has already. */
  loggedRefusal?: string;
}

export function readSyncRecord({ store }: Site, damage: Problem[] = [], setAside = false): SyncRecord | undefined {
  return readOrReport(store, () => store.read<SyncRecord>(FILES.sync), damage, setAside);
}

/** The last sync that has ended, or that died on the way. */
export function lastEndedSync({ last, before }: SyncRecord): SyncRun | undefined {
  if (last.outcome !== 'running') return last;
  return isRunning(last.process) ? before : { ...last, outcome: 'interrupted', process: undefined };
}
