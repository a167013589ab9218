/** One pass of the controller: read the files and the kernel afresh, and mend what differs. It never asks what woke it. */
import { codeOf, formatDuration, listNames, messageOf, type Problem, Refusal } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import type { ConfigPlanOptions } from '../engine/plan/plan-config.js';
import { toPlan } from '../engine/plan/plan-report.js';
import { userOf } from '../ledger/author.js';
import { barOf } from '../ledger/confirm-window.js';
import { isRolledBack } from '../ledger/last-outcome.js';
import type { Site } from '../ledger/site.js';
import { readStoredState, type StoredState } from '../ledger/stored-state.js';
import { awaitingRename } from '../machine/linux/udev.js';
import { describeOperation, type Operation, slotOf, type State } from '../model/index.js';
import { nameOf } from '../reconcilers/hardware/topology.js';
import type { RunOptions } from '../runs/apply/admitted-apply.js';
import { applyConfig } from '../runs/apply/apply.js';
import { observeAndPlan, type ObservedPlan } from '../runs/plan.js';
import type { Outcome, Result } from '../runs/results.js';
import { BackOff, type Pause } from './back-off.js';
import type { ConfigFiles } from './config-files.js';
import { Contests } from './contests.js';
import { DarkLinks } from './dark-links.js';
import { asRemarks, logRemarks, type Remark, StandingRemarks } from './remarks.js';

export interface ControllerOptions extends Pick<
  RunOptions,
  'prune' | 'skipFirmware' | 'maxDown' | 'signal' | 'onProgress'
> {
  /** Log and count drift, and never write. */
  reportOnly?: boolean;
  /** A steady clock, in milliseconds. */
  now?: () => number;
}

/** How things stood at the last pass. */
export interface WatchStatus {
  configValid: boolean;
  /** Why it cannot do its job; absent while it can. */
  fault?: string;
  /** Why it writes nothing for now. */
  holding?: Hold;
  seen?: Pick<ObservedPlan, 'state' | 'planned'>;
  backedOff: string[];
  /** The names of the ports and devices of which another program keeps changing a setting. */
  contested: { name: string; setting: string }[];
  applies: Partial<Record<Outcome, number>>;
  lastOutcome?: Outcome;
  /** When the ports were last seen to match the config, by the wall clock. */
  lastSuccessMs?: number;
}

export const HOLDS = {
  UNCONFIRMED: 'an apply is unconfirmed, so nothing is written until it is confirmed or rolled back',
  ROLLED_BACK: 'this config was rolled back, so it is skipped until its content changes',
};
type Hold = keyof typeof HOLDS;

/** No event tells of a `confirm`, of udev's finishing, or of a fault's going away. */
const RECHECK_MS = { held: 1000, udev: 100, fault: 5000 };
const RENAME_PATIENCE_MS = 5000;
/** Thrown with the lock held, where what happened while waiting for it has made the pass moot. */
const OVERTAKEN = 'OVERTAKEN';

export class Controller {
  readonly status: WatchStatus = { configValid: false, fault: 'starting', backedOff: [], contested: [], applies: {} };
  readonly contests = new Contests();
  readonly #backOff = new BackOff();
  readonly #darkLinks = new DarkLinks();
  readonly #remarks: Record<'files' | 'plan' | 'run' | 'fault' | 'contests', StandingRemarks>;
  readonly #now: () => number;
  /** The digests of the config that was last applied, and of one that was rolled back. */
  #applied: string | undefined;
  #rolledBack: string | undefined;
  #firstSeenUnnamedMs = new Map<number, number>();

  constructor(
    readonly site: Site,
    readonly files: ConfigFiles,
    readonly options: ControllerOptions,
  ) {
    const standing = (): StandingRemarks => new StandingRemarks(site.log);
    this.#remarks = { files: standing(), plan: standing(), run: standing(), fault: standing(), contests: standing() };
    this.#now = options.now ?? (() => performance.now());
  }

  /** Resolves to the time after which it wants another pass, even if nothing happens. It does not reject. */
  async pass(): Promise<number> {
    try {
      if (await this.files.refresh()) this.#noteFiles();
      if (this.files.haveChanged()) return 0;
      const waitMs = await this.#reconcile();
      this.status.fault = this.files.inForce ? undefined : 'there is no usable config';
      this.#remarks.fault.update([]);
      return waitMs;
    } catch (error) {
      if (codeOf(error) === OVERTAKEN || this.options.signal?.aborted) return 0;
      Object.assign(this.status, { fault: messageOf(error), seen: undefined });
      const code = (error instanceof Refusal ? error.problems[0]?.code : codeOf(error)) ?? 'ERROR';
      this.#remarks.fault.update([{ level: 'error', code, message: messageOf(error) }]);
      return RECHECK_MS.fault;
    }
  }

  #noteFiles(): void {
    const { inForce, problems, isBehind } = this.files;
    this.status.configValid = problems.length === 0;
    if (isBehind || !inForce) {
      const message = `the config is not valid, so ${inForce ? 'the last good one stays' : 'none is'} in force`;
      return this.#remarks.files.update(asRemarks('error', [...problems, { code: 'CONFIG_INVALID', message }]));
    }
    this.#remarks.files.update([]);
    this.#backOff.clear();
    this.site.log.info({ code: 'CONFIG_READ', digest: inForce.digest }, `read ${inForce.files.join(', ')}`);
  }

  /** Plans as a reader, so that a pass with nothing to do takes no lock and touches no file. */
  async #reconcile(): Promise<number> {
    const { site, status } = this;
    const desired = this.files.inForce;
    if (!desired) return Infinity;
    const stored = readStoredState(site);
    const seen = (status.seen = observeAndPlan(site, desired, this.#planOptions(stored), stored));
    const { state, planned } = seen;
    const nowMs = this.#now();
    this.#darkLinks.see(state, nowMs);
    status.contested = this.contests.contested(nowMs);
    this.#remarks.contests.update(this.contests.remarks(nowMs));
    if (planned.operations.length === 0) this.#rolledBack = undefined;
    status.holding = this.#whyHold(desired, stored, state);
    if (this.#awaitsUdev(seen, nowMs)) return RECHECK_MS.udev;
    this.#report(seen);
    if (status.holding) return status.holding === 'UNCONFIRMED' ? RECHECK_MS.held : Infinity;

    const paused = this.#backOff.paused(state, nowMs);
    status.backedOff = [...paused.keys()];
    const due = planned.operations.filter(({ units }) => !units.some((unit) => paused.has(unit)));
    // A new config is applied even where it changes nothing, since that brings the records up to date.
    if (!this.options.reportOnly && (due.length > 0 || desired.digest !== this.#applied)) {
      const result = await this.#apply(desired, state, paused);
      this.#noteResult(result.isRepair ? this.#countRepairs(result, due) : result, due, state);
      if (due.length > 0) return 0;
    }
    const deadlinesMs = [...paused.values(), ...this.#darkLinks.graceEndsMs()].filter((atMs) => atMs > nowMs);
    return Math.min(...deadlinesMs) - this.#now();
  }

  #planOptions({ records }: Pick<StoredState, 'records'>): ConfigPlanOptions {
    return {
      keepGoing: true,
      pruneWhatIsSafe: true,
      prune: this.options.prune,
      skipFirmware: this.options.skipFirmware,
      maxDown: this.options.maxDown,
      freshlyDark: this.#darkLinks.freshlyDark(records, this.#now()),
    };
  }

  #whyHold({ digest }: Desired, { window, records }: StoredState, { bootId }: State): Hold | undefined {
    // Any later apply clears the record, even one of another file, so it is also kept here until the ports match.
    if (isRolledBack(records, digest)) this.#rolledBack = digest;
    if (this.#rolledBack !== digest) this.#rolledBack = undefined;
    return barOf(window, bootId, false) ? 'UNCONFIRMED' : this.#rolledBack === digest ? 'ROLLED_BACK' : undefined;
  }

  #awaitsUdev({ state, planned }: ObservedPlan, nowMs: number): boolean {
    const unnamed = awaitingRename(this.site.machine, state, planned.managed);
    const known = this.#firstSeenUnnamedMs;
    this.#firstSeenUnnamedMs = new Map(unnamed.map(({ ifindex }) => [ifindex, known.get(ifindex) ?? nowMs]));
    return [...this.#firstSeenUnnamedMs.values()].some((sinceMs) => nowMs - sinceMs < RENAME_PATIENCE_MS);
  }

  #report({ planned }: ObservedPlan): void {
    const { operations, problems, drift, pending, notes } = toPlan(planned);
    const { holding } = this.status;
    const unmended = this.options.reportOnly ? operations : [];
    this.#remarks.plan.update(
      [
        ...asRemarks('error', problems),
        ...asRemarks('warn', [...(holding ? [{ code: holding, message: HOLDS[holding] }] : []), ...drift, ...pending]),
        ...unmended.map((each): Remark => ({
          level: 'warn',
          code: 'DRIFT',
          message: `drift: ${describeOperation(each)}`,
        })),
        ...notes.map((note): Remark => ({ ...note, level: WARNING_NOTES.includes(note.code) ? 'warn' : 'info' })),
      ].filter(({ code }) => code !== 'INTERRUPTED_RUN'),
    );
    if (operations.length + problems.length + drift.length === 0) this.status.lastSuccessMs = Date.now();
  }

  async #apply(desired: Desired, state: State, paused: ReadonlyMap<string, number>): Promise<Result> {
    const { site } = this;
    const result = await applyConfig(site, desired, {
      ...this.#planOptions(state),
      includes: (_, unit) => !paused.has(unit),
      follows: true,
      author: { command: 'watch', user: userOf(), commit: this.files.commit },
      signal: this.options.signal,
      onProgress: this.options.onProgress,
      observeAndPlan: (stored, options) => {
        if (this.files.haveChanged() || this.#whyHold(desired, stored, state))
          throw Object.assign(new Error('the pass was overtaken'), { code: OVERTAKEN });
        return observeAndPlan(site, desired, options, stored);
      },
    });
    this.#applied = desired.digest;
    return result;
  }

  /** Gives the result as it is to be judged: a repair that another program undid before it was read back has not failed. */
  #countRepairs(result: Result, tried: Operation[]): Result {
    const nowMs = this.#now();
    const isReadBack = result.failures.length > 0 && result.failures.every(({ code }) => code === 'NOT_VERIFIED');
    const done = new Set(result.applied.map(slotOf));
    const unapplied = tried.filter((each) => !done.has(slotOf(each)));
    const isOutrun = isReadBack && unapplied.every((each) => this.contests.wasRepaired(each, nowMs));
    const judged = isOutrun ? { ...result, applied: [...result.applied, ...unapplied], failures: [] } : result;
    this.contests.note(judged.applied, nowMs);
    return judged;
  }

  #noteResult({ outcome, plan, applied, failures, left }: Result, tried: Operation[], state: State): void {
    const { status } = this;
    const { log } = this.site;
    status.applies[outcome] = (status.applies[outcome] ?? 0) + 1;
    status.lastOutcome = outcome;
    const notPutBack = left.map((text): Problem => ({
      code: 'LEFT',
      message: `the rollback could not put back: ${text}`,
    }));
    // A write that fails is logged as it happens.
    const unlogged = failures.filter(({ code }) => code !== 'WRITE_FAILED');
    logRemarks(log, asRemarks('error', [...unlogged, ...notPutBack]));
    const aboutState = [...plan.problems, ...plan.notes].filter(({ code }) => STATE_CODES.includes(code));
    this.#remarks.run.update(asRemarks('warn', aboutState));
    if (outcome === 'unchanged' || this.options.signal?.aborted) return;
    logRemarks(log, pauseRemarks(this.#backOff.review(tried, applied, this.#now()), state));
  }
}

const WARNING_NOTES = ['PRUNE_NEEDS_FORCE', 'HOST_CHANGED'];

/** What only a run that holds the lock can tell. */
const STATE_CODES = ['STATE_UNWRITABLE', 'DAMAGED_STATE', 'INTERRUPTED_RUN'];

function pauseRemarks(pauses: readonly Pause[], state: State): Remark[] {
  const names = new Map<string, string[]>();
  for (const { unit, cause, setting, lengthMs } of pauses) {
    const why = cause === 'failing' ? 'it could not be changed' : `something keeps changing its ${setting} back`;
    const text = `backing off for ${formatDuration(lengthMs)}, since ${why}`;
    names.set(text, [...(names.get(text) ?? []), nameOf(state, unit)]);
  }
  return [...names].map(([text, each]) => ({
    level: 'warn',
    code: 'BACKING_OFF',
    message: `${listNames(each)}: ${text}`,
  }));
}
