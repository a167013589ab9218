/** The timer that rolls an apply back unless it is confirmed in time. */
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, type Problem } from '../../base/index.js';
import { DEFAULT_FOLDER, forHost } from '../../config/load.js';
import { emptyPlan, type Plan } from '../../engine/plan/plan-report.js';
import { type Author, userOf } from '../../ledger/author.js';
import { type ConfirmWindow, isPending, timeLeftMs, uptimeMs } from '../../ledger/confirm-window.js';
import { hasSucceeded, type Head, type RunEvent } from '../../ledger/head.js';
import { hostNameOf } from '../../ledger/host-name.js';
import { Ledger } from '../../ledger/ledger.js';
import type { Site } from '../../ledger/site.js';
import { FILES, isUnwritable } from '../../ledger/store/state-files.js';
import { hasLiveWindow, readStoredState, timerNotice } from '../../ledger/stored-state.js';
import type { PointRef, Trail } from '../../ledger/trail.js';
import { asWriter, withSteadyIds } from '../../ledger/writer-lock.js';
import { describeOperation } from '../../model/index.js';
import { loadConfig } from '../../reconcilers/config.js';
import { entryOf, withCause } from '../log-result.js';
import { type Result, resultOf } from '../results.js';
import { findRollback, type PlannedRollback } from './find-rollback.js';
import { carryOutRollback, type RollbackOptions } from './rollback.js';

const POLL_MS = 500;
const RETRY_MS = { first: 1000, longest: 600_000 };

type Expired = Result & { isRetried: boolean };

export function isTimerReady({ store }: Site, windowId: string): boolean {
  const notice = timerNotice(store);
  return notice?.id === windowId && notice.pid !== undefined;
}

/**
 * The timer's whole life. It waits for the apply to end or die, then for the window to close, and rolls back if that is
 * still open. It tries again, ever more slowly, for as long as a read or a write fails. Resolves to undefined where someone
 * has confirmed or rolled back first. `open` gives the machine as it is by then, and `shielded` keeps signals from the rollback.
 */
export async function watchWindow(
  windowId: string,
  open: () => Promise<Site>,
  shielded: (work: () => Promise<Expired>) => Promise<Expired>,
): Promise<Result | undefined> {
  const site = await open();
  // Damage is no confirmation, so the timer goes by the head as it last saw it.
  let head: Head | undefined;
  const ownWindow = (): ConfirmWindow | undefined => {
    ({ head } = readStoredState(site, false, head));
    return head.window?.id === windowId && isPending(head.window) ? head.window : undefined;
  };
  const locked = <Answer>(work: () => Answer | Promise<Answer>): Promise<Answer> =>
    asWriter(site, 'rollback timer', { lockTimeoutMs: Infinity }, work);

  if (!ownWindow()) return undefined;
  if (timerNotice(site.store)?.id === windowId && !isTimerReady(site, windowId))
    site.store.write(FILES.timer, { id: windowId, pid: process.pid });
  // The apply holds the lock until it ends. If it has set no end by then, it has died.
  let window = await locked(ownWindow);
  while (window?.endsAtUptimeMs !== undefined && !window.expired && timeLeftMs(window) > 0) {
    await sleep(Math.min(POLL_MS, timeLeftMs(window)));
    window = ownWindow();
  }
  const [author, cause] = [{ command: 'timer', user: userOf() }, 'the apply was not confirmed in time'];
  const tryOnce = (hasTried: boolean): Promise<Expired> =>
    open().then(
      (now) => withSteadyIds(now, () => expire(new Ledger(now, undefined, head), author, cause, hasTried)),
      (error: unknown) =>
        giveUp(new Ledger(site, undefined, head), { author, cause, isRetry: hasTried }, unread(error)),
    );
  for (let tries = 0; ; tries++) {
    const result = await locked(() => ownWindow() && shielded(() => tryOnce(tries > 0)));
    if (!result?.isRetried) return result;
    const dueAtMs = uptimeMs() + Math.min(RETRY_MS.longest, RETRY_MS.first * 2 ** tries);
    while (uptimeMs() < dueAtMs && ownWindow()) await sleep(POLL_MS);
  }
}

function expiryOf({ log }: Site, result: Result, rest: PointRef | undefined, isRetried: boolean): RunEvent {
  const said = [...result.plan.problems, ...result.plan.notes.filter(({ code }) => code !== 'UNDOING')];
  const messages = [...said.map(({ message }) => message), ...result.left];
  for (const message of messages) log.warn({}, message);
  const expired = {
    at: new Date().toISOString(),
    outcome: result.outcome,
    messages,
    isRetried: isRetried || undefined,
  };
  return { type: 'expired', rest, expired };
}

function unread(error: unknown): Expired {
  const left = [`the rollback could not begin, since the kernel could not be read: ${messageOf(error)}`];
  return { ...resultOf('rollback-incomplete', emptyPlan(), { left }), isRetried: true };
}

/** Ends a try that has written nothing. */
function giveUp(
  ledger: Ledger,
  { author, cause, isRetry }: { author: Author } & RollbackOptions,
  result: Expired,
): Expired {
  const run = hasSucceeded(result) ? undefined : ledger.stamp(author);
  const entry = { ...entryOf(result, ledger.site.machine), isRepeat: isRetry, messages: withCause(result, cause) };
  result.plan.notes.push(
    ...ledger.pass(run, entry, { event: expiryOf(ledger.site, result, undefined, result.isRetried) }),
  );
  return result;
}

/** Rolls back the apply of the ledger's window, and ends the window unless that is to be tried again. It does not reject. */
export async function expire(ledger: Ledger, author: Author, cause: string, hasTried = false): Promise<Expired> {
  const { site, stored } = ledger;
  const isRetry = hasTried || stored.window?.expired !== undefined;
  const options = { force: true, byTimer: true, isRetry, author, cause };
  site.log.warn({}, `${cause}, so it is rolled back`);
  let found: PlannedRollback | Plan;
  try {
    found = findRollback(site, stored, options, true);
  } catch (error) {
    return giveUp(ledger, options, unread(error));
  }
  if (!('undoPlan' in found))
    return giveUp(ledger, options, { ...resultOf(found.refused ? 'refused' : 'unchanged', found), isRetried: false });
  // A sync installs nothing that is not confirmed.
  const warnings = stored.window?.installation ? [] : await warnOfNextBoot(site, found.undoPlan.trail.config);
  found.plan.notes.push(...warnings);
  let isRetried = false;
  const result = await carryOutRollback(ledger, found, options, (ended, rest, hasFailed) => {
    isRetried = hasFailed;
    return expiryOf(site, ended, rest, hasFailed);
  });
  const unstored = result.plan.notes.find(isUnwritable);
  if (unstored) site.log.warn({ code: unstored.code }, unstored.message);
  return { ...result, isRetried: isRetried || (result.left.length > 0 && unstored !== undefined) };
}

/** What outlasts a reboot must not escape its window by one. Returns the ledger as it is afterwards. */
export async function afterReboot(ledger: Ledger): Promise<{ ledger: Ledger; notes: Problem[] }> {
  const { site, stored } = ledger;
  if (stored.window?.bootId === site.machine.bootId || !hasLiveWindow(site, stored)) return { ledger, notes: [] };
  const cause = 'the machine rebooted before the apply was confirmed';
  const { undone, left, plan } = await expire(ledger, { command: 'timer', user: userOf() }, cause);
  const said = [...undone.map((each) => `rolled back ${describeOperation(each)}`), ...left];
  return {
    ledger: new Ledger(site, ledger.unusable),
    notes: [
      ...said.map((text): Problem => ({ code: 'NOT_CONFIRMED', message: `${cause}: ${text}` })),
      ...plan.notes.filter(isUnwritable),
    ],
  };
}

async function warnOfNextBoot(site: Site, config: Trail['config']): Promise<Problem[]> {
  const atBoot = await loadConfig([DEFAULT_FOLDER])
    .then((whole) => forHost(whole, hostNameOf(site)))
    .catch(() => undefined);
  const isSame = atBoot?.digest === config?.digest || atBoot?.files.some((file) => config?.files.includes(file));
  if (!atBoot || !isSame) return [];
  const message = `${DEFAULT_FOLDER} holds the config that was rolled back, so the next boot would apply it again; correct it`;
  return [{ code: 'NEXT_BOOT', message }];
}
