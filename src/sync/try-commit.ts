/** Applies the files of one commit under a confirm timer, and installs them if the repository still answers. */
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { messageOf, type Problem } from '../base/index.js';
import type { Desired } from '../config/desired.js';
import { emptyPlan } from '../engine/plan/plan-report.js';
import type { Author } from '../ledger/author.js';
import { type ConfirmWindow, isOpen, isPending, timeLeftMs } from '../ledger/confirm-window.js';
import { storeHostName } from '../ledger/host-name.js';
import { type Installation, isInstalled } from '../ledger/installed.js';
import { type Ledger, withLedger } from '../ledger/ledger.js';
import type { Site } from '../ledger/site.js';
import { quietly, tryToStore } from '../ledger/store/state-files.js';
import { readStoredState, readUndoPoint, type StoredState } from '../ledger/stored-state.js';
import { applyConfig, type ApplyOptions } from '../runs/apply/apply.js';
import { planConfig } from '../runs/plan.js';
import { type Result, resultOf } from '../runs/results.js';
import { afterReboot, expire } from '../runs/rollback/confirm-timer.js';
import { install, type Proposal, stage, tidy } from './config-folder.js';
import type { Remote } from './remote.js';

export interface Try {
  site: Site;
  hostName: string;
  remote: Remote;
  commit: string;
  desired: Desired;
  folder: string;
  proposal: Proposal;
  options: ApplyOptions & { author: Author; confirm: NonNullable<ApplyOptions['confirm']> };
}

export interface Tried {
  result: Result;
  /** The ports and the folder now have these files. */
  isKept: boolean;
}

const rollingBack = ({ user }: Author): Author => ({ command: 'sync rollback', user });

/** The window of a sync of these files that died after its apply, and that can still be brought to its end. */
export function windowToResume({ site, desired, folder, options }: Try): ConfirmWindow | undefined {
  const { window, head } = readStoredState(site);
  if (window?.installation?.folder !== folder || head.open) return undefined;
  const point = quietly(site.store, () => readUndoPoint(site.store, window.point));
  const isAlive = isOpen(window, site.machine.bootId) && timeLeftMs(window) > 0;
  if (!isAlive || point?.config?.digest !== desired.digest) return undefined;
  const { refused, operations } = planConfig(site, desired, options);
  return !refused && operations.every(({ unverified }) => unverified) ? window : undefined;
}

/** Does the timer's job where a sync died, and its timer never started or has died too. The window would bar every run. */
export async function endAbandonedWindow(site: Site, options: Try['options']): Promise<void> {
  const { bootId } = site.machine;
  const isAbandoned = ({ window }: StoredState): boolean =>
    isOpen(window, bootId) &&
    window.installation !== undefined &&
    (window.endsAtUptimeMs === undefined || timeLeftMs(window) === 0);
  const stored = readStoredState(site);
  if (!isAbandoned(stored) && !(isPending(stored.window) && stored.window.bootId !== bootId)) return;
  await withLedger(site, 'sync', options, async (ledger) => {
    if (isAbandoned(ledger.stored))
      await expire(ledger, rollingBack(options.author), 'an earlier sync did not come to its end');
    else await afterReboot(ledger);
  });
}

const RESUMED: Problem = {
  code: 'RESUMED',
  message: 'an earlier sync has applied these files, and this one brings it to its end',
};

/** Nothing is applied where `done` is given: the window of an apply that was made already, or the wish for none. */
export async function tryCommit(attempt: Try, done?: ConfirmWindow | 'as it is'): Promise<Tried> {
  const resumed = done === 'as it is' ? undefined : done;
  const { site, hostName, commit, desired, folder, proposal, options } = attempt;
  const installation = resumed?.installation ?? { folder, id: randomUUID() };
  const { changed, removed, files, manifest } = proposal;
  const isNew =
    changed.length + removed.length > 0 || manifest?.commit !== commit || !isDeepStrictEqual(manifest.files, files);
  try {
    if (isNew) {
      stage(folder, proposal, { id: installation.id, commit, files });
      storeHostName(site, hostName, installation);
    }
    const confirm = { ...options.confirm, installation };
    const result = resumed
      ? resultOf('changed', emptyPlan({ notes: [RESUMED] }), { confirmWithinMs: timeLeftMs(resumed) })
      : done
        ? resultOf('unchanged', emptyPlan())
        : await applyConfig(site, desired, { ...options, confirm, installedAs: proposal.installedAs });
    if (result.outcome === 'refused' || result.outcome === 'rolled-back') return { result, isKept: false };
    return await settle(attempt, installation, result, isNew);
  } finally {
    const [unsaved] = tryToStore(() => tidy(folder));
    if (unsaved) site.log.warn({ code: 'NOT_TIDIED' }, `${folder} could not be tidied, which the next sync does`);
  }
}

/** Installing and rolling back both take the lock, so that only one of this process and the timer has its way. */
async function settle(attempt: Try, installation: Installation, result: Result, isNew: boolean): Promise<Tried> {
  const { site, hostName, remote, folder } = attempt;
  const { confirmWithinMs, ...applied } = result;
  const hasWritten = confirmWithinMs !== undefined || result.plan.operations.length > 0;
  let fault = result.outcome === 'rollback-incomplete' ? 'the apply failed' : undefined;
  if (confirmWithinMs !== undefined) {
    const silence = fault ?? (await remote.whySilent(confirmWithinMs / 2));
    fault ??= silence && `after the apply, ${silence}`;
  } else if (hasWritten) fault ??= 'the apply could not be recorded';

  return withLedger(site, 'sync', { lockTimeoutMs: Infinity }, async (ledger): Promise<Tried> => {
    const { window, head } = ledger.stored;
    // The files that are installed now are all that shows the last sync to be confirmed.
    const [unsettled] = ledger.settle();
    fault ??= unsettled?.message;
    const own = window?.installation?.id === installation.id ? window : undefined;
    if (hasWritten && (!own || own.expired)) return { result: overtaken(applied, own), isKept: false };
    if (own && (head.open || timeLeftMs(own) === 0)) fault ??= 'the time to confirm ran out';
    try {
      if (fault === undefined && isNew) install(folder);
    } catch (error) {
      if (!isInstalled(installation)) fault = `the files could not be installed: ${messageOf(error)}`;
    }
    if (fault !== undefined) return { result: await takeBack(attempt, applied, own && ledger, fault), isKept: false };
    applied.plan.notes.push(...(own ? ledger.confirm() : []), ...tryToStore(() => storeHostName(site, hostName)));
    return { result: applied, isKept: true };
  });
}

/** The apply has failed and undone itself as far as it could, or someone else has rolled it back meanwhile. */
function overtaken(applied: Result, window: ConfirmWindow | undefined): Result {
  if (applied.outcome === 'rollback-incomplete') return applied;
  const { outcome = 'changed', messages = [] } = window?.expired ?? {};
  const message = `the apply was rolled back ${window ? 'by the timer' : 'by hand'} before its files were installed`;
  const left = outcome === 'changed' || outcome === 'unchanged' ? [] : messages;
  return {
    ...applied,
    outcome: left.length > 0 ? 'rollback-incomplete' : 'rolled-back',
    applied: [],
    failures: [{ code: 'OVERTAKEN', message }],
    left,
  };
}

async function takeBack({ options }: Try, applied: Result, ledger: Ledger | undefined, cause: string): Promise<Result> {
  const failures: Problem[] = [...applied.failures, { code: 'NOT_INSTALLED', message: cause }];
  if (!ledger) return { ...applied, outcome: 'refused', plan: emptyPlan({ refused: true, problems: failures }) };
  const back = await expire(ledger, rollingBack(options.author), cause);
  const left = [...applied.left, ...back.left, ...back.plan.problems.map(({ message }) => message)];
  return {
    ...{ plan: applied.plan, failures, left, undone: [...applied.undone, ...back.undone] },
    outcome: left.length > 0 ? 'rollback-incomplete' : 'rolled-back',
    applied: applied.applied.filter(({ permanent }) => permanent),
  };
}
