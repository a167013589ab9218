/** One pull from Git, from start to end. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { messageOf, Refusal, thisProcess } from '../base/index.js';
import { ConfigError } from '../config/config-error.js';
import { forHost } from '../config/load.js';
import type { Plan } from '../engine/plan/plan-report.js';
import { hasSucceeded } from '../ledger/head.js';
import { checkHostName, hostNameOf } from '../ledger/host-name.js';
import { soundManifest } from '../ledger/installed.js';
import { type Ledger, withLedger } from '../ledger/ledger.js';
import type { Site } from '../ledger/site.js';
import { makeReadableFolder } from '../ledger/store/durable-write.js';
import { takeLock } from '../ledger/store/lock.js';
import { FILES, tryToStore } from '../ledger/store/state-files.js';
import { DEFAULT_LOCK_TIMEOUT_MS } from '../ledger/writer-lock.js';
import { parseConfig } from '../reconcilers/config.js';
import { awaitHardware } from '../runs/apply/wait-for-hardware.js';
import { flagsOf, messagesOf } from '../runs/log-result.js';
import { planConfig } from '../runs/plan.js';
import { refusal, type Result } from '../runs/results.js';
import { propose, tidy } from './config-folder.js';
import type { GitContext } from './git.js';
import { Remote, UNREACHABLE } from './remote.js';
import { readRepositoryFiles } from './repository-files.js';
import { noRollbacks, rollbacksByHand, whyHeld } from './retries.js';
import { requireSignature } from './signature.js';
import { readSyncRecord, type SyncRecord } from './sync-record.js';
import { endAbandonedWindow, type Try, tryCommit, windowToResume } from './try-commit.js';

export interface SyncRequest {
  url: string;
  branch?: string;
  paths: string[];
  /** Full paths. */
  configDir: string;
  stateDir: string;
  allowedSigners?: string;
  retry: 'later' | 'now' | 'never';
  /** Drift is left alone while the files and the flags stay the same. */
  ifChanged?: boolean;
  waitMs?: number;
  git: GitContext;
  apply: Try['options'];
}

export interface Synced {
  result: Result;
  /** That of the branch, if it was reached. */
  commit?: string;
  /** The commit whose files are in the folder now. */
  installed?: string;
  /** This run has changed a file there. */
  hasInstalled: boolean;
}

type Candidate = Omit<Try, 'options'>;

const HELD = 'HELD';
/** These pass by themselves, and say nothing of the commit. */
const PASSING = [UNREACHABLE, HELD, 'UNCONFIRMED', 'LOCKED'];

/** What a sync would do. It takes no lock, and keeps nothing. */
export async function planSync(site: Site, request: SyncRequest): Promise<Plan> {
  const scratch = mkdtempSync(join(tmpdir(), 'portstate-sync-'));
  try {
    const { desired } = await candidateOf(site, request, new Remote(request.git, request.url, request.branch, scratch));
    const plan = planConfig(site, desired, request.apply);
    const held = request.retry !== 'now' && whyHeld(site.store, readSyncRecord(site) ?? {}, desired.digest);
    return held ? { ...plan, notes: [{ code: HELD, message: held }, ...plan.notes] } : plan;
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** One at a time. Throws a `Refusal` only for what is wrong with the request itself. */
export async function sync(site: Site, request: SyncRequest): Promise<Synced> {
  const { stateDir, url, branch, git, apply } = request;
  const remote = new Remote(git, url, branch, join(stateDir, 'git'));
  const denied = site.machine.whyReadOnly();
  if (denied !== undefined) throw new Refusal('NO_CAPABILITY', denied);
  makeReadableFolder(stateDir);
  const release = await takeLock(join(stateDir, 'sync.lock'), {
    purpose: 'sync',
    timeoutMs: apply.lockTimeoutMs ?? DEFAULT_LOCK_TIMEOUT_MS,
    signal: apply.signal,
    onWait: (holder) => site.log.warn({ holder }, `waiting for ${holder} to finish`),
  });
  try {
    remote.dropUnfinished();
    return await new Sync(site, request, remote).run();
  } finally {
    release();
  }
}

async function candidateOf(
  site: Site,
  request: SyncRequest,
  remote: Remote,
  onCommit?: (commit: string) => void,
): Promise<Candidate> {
  const { git, paths, allowedSigners, configDir: folder, waitMs } = request;
  const hostName = hostNameOf(site);
  if (paths.some((path) => path.includes('{host}'))) checkHostName(hostName);
  const checkout = await remote.fetch();
  onCommit?.(checkout.commit);
  try {
    if (allowedSigners !== undefined) await requireSignature(git, checkout, allowedSigners);
    const proposal = await propose(folder, await readRepositoryFiles(git, checkout, paths, hostName));
    // The name must not change between the plan and the installation.
    const named = { ...site, recordedName: hostName };
    const parsed = forHost(parseConfig(proposal.sources), hostName);
    const desired = waitMs === undefined ? parsed : await awaitHardware(named, parsed, waitMs);
    return { site: named, hostName, remote, commit: checkout.commit, desired, folder, proposal };
  } catch (error) {
    // What looks missing from a commit may be damage to the copy.
    if (!(error instanceof ConfigError)) remote.forget();
    throw error;
  }
}

class Sync {
  readonly #record: SyncRecord;

  constructor(
    readonly site: Site,
    readonly request: SyncRequest,
    readonly remote: Remote,
  ) {
    const earlier = readSyncRecord(site, [], true);
    this.#record = {
      ...earlier,
      ...{ url: remote.shown, branch: request.branch, configDir: request.configDir },
      last: { at: new Date().toISOString(), outcome: 'running', messages: [], process: thisProcess() },
      before: earlier?.last.outcome === 'running' ? earlier.before : earlier?.last,
    };
  }

  async run(): Promise<Synced> {
    const record = this.#record;
    const { result, hasInstalled } = await this.#pull().catch((error: unknown) => {
      const isKnown = error instanceof Refusal || error instanceof ConfigError;
      return {
        result: refusal(...(isKnown ? error.problems : [{ code: 'ERROR' as const, message: messageOf(error) }])),
        hasInstalled: false,
      };
    });
    const code = result.outcome === 'refused' ? result.plan.problems[0]?.code : undefined;
    const [{ commit }, at] = [record.last, new Date().toISOString()];
    const outcome = code === UNREACHABLE ? 'unreachable' : code === HELD ? 'held' : result.outcome;
    Object.assign(record, {
      before: undefined,
      last: { at, outcome, commit, messages: messagesOf(result).slice(0, 20) },
    });
    if (hasSucceeded(result)) Object.assign(record, { lastSuccessAt: at, loggedRefusal: undefined });
    if (code !== undefined && !PASSING.includes(code)) await this.#logRefusal();
    result.plan.notes.push(...tryToStore(() => this.#save()));
    return { result, commit, installed: soundManifest(record.configDir)?.commit, hasInstalled };
  }

  async #pull(): Promise<Pick<Synced, 'result' | 'hasInstalled'>> {
    const { site, request, remote } = this;
    const record = this.#record;
    // Before the fetch, so that an outage does not use the request up.
    if (request.retry === 'now') Object.assign(record, { tries: undefined, byHand: undefined });
    record.byHand = rollbacksByHand(site.store, record);
    this.#save();
    tidy(request.configDir);
    await endAbandonedWindow(site, request.apply);
    const candidate = await candidateOf(site, request, remote, (commit) => (record.last.commit = commit));
    const { desired, proposal, commit, hostName } = candidate;
    const { digest } = desired;
    const isSameFiles = proposal.changed.length + proposal.removed.length === 0;
    const keptWith = [hostName, ...(flagsOf(request.apply) ?? [])].join(' ');
    const isSame = isSameFiles && record.keptWith === keptWith && proposal.manifest !== undefined;
    const failed = record.tries?.digest === digest ? record.tries.failed : 0;
    const onPlan = (plan: Plan): void => {
      if (plan.operations.length > 0) {
        const once = request.retry === 'never';
        record.tries = { digest, commit, failed: failed + 1, lastAt: new Date().toISOString(), once };
        tryToStore(() => this.#save());
      }
      request.apply.onPlan?.(plan);
    };

    const attempt = {
      ...candidate,
      options: { ...request.apply, author: { ...request.apply.author, commit }, follows: true, onPlan },
    };
    if (request.ifChanged && isSame) {
      if (record.tries && failed === 0) await this.#forgetFailure();
      return { result: (await tryCommit(attempt, 'as it is')).result, hasInstalled: false };
    }

    const resumed = windowToResume(attempt);
    if (record.tries?.digest === digest) Object.assign(record.tries, { commit, once: request.retry === 'never' });
    const held = resumed ? undefined : whyHeld(site.store, record, digest);
    // Files that the ports match have nothing left to fail at.
    if (held !== undefined && planConfig(candidate.site, desired, request.apply).operations.length > 0)
      throw new Refusal(HELD, held);
    const { result, isKept } = await tryCommit(attempt, resumed);
    if (isKept) Object.assign(record, { keptWith, byHand: noRollbacks(site.store) });
    if (isKept && result.failures.length === 0) record.tries = undefined;
    return { result, hasInstalled: isKept && !isSameFiles };
  }

  /** The files that failed have left the branch. */
  async #forgetFailure(): Promise<void> {
    const { site, request } = this;
    this.#record.tries = undefined;
    await withLedger(site, 'sync', request.apply, (ledger) =>
      ledger.pass(request.apply.author, { bootId: site.machine.bootId, outcome: 'unchanged' }),
    );
  }

  /** A timer meets the same refusal every few minutes, and the history gets it once. */
  async #logRefusal(): Promise<void> {
    const { site } = this;
    const { commit, messages } = this.#record.last;
    const key = `${commit} ${messages[0]}`;
    if (this.#record.loggedRefusal === key) return;
    const log = (ledger: Ledger): void => {
      const unsaved = ledger.pass(ledger.stamp({ ...this.request.apply.author, commit }), {
        bootId: site.machine.bootId,
        outcome: 'refused',
        messages,
      });
      if (unsaved.length === 0) this.#record.loggedRefusal = key;
    };
    await withLedger(site, 'sync', this.request.apply, log).catch(() => undefined);
  }

  #save(): void {
    this.site.store.write(FILES.sync, this.#record);
  }
}
