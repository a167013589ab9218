/** The timer that rolls an apply back unless it is confirmed in time. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Problem } from '../../base/index.js';
import { DEFAULT_FOLDER, forHost } from '../../config/load.js';
import { type Author, userOf } from '../../ledger/author.js';
import { type ConfirmWindow, timeLeftMs } from '../../ledger/confirm-window.js';
import { hostNameOf } from '../../ledger/host-name.js';
import { isInstalled } from '../../ledger/installed.js';
import type { Trail } from '../../ledger/journal.js';
import type { Site } from '../../ledger/site.js';
import { FILES, readOrReport, tryToStore } from '../../ledger/store/state-files.js';
import { readStoredState } from '../../ledger/stored-state.js';
import { asWriter, withSteadyIds } from '../../ledger/writer-lock.js';
import { loadConfig } from '../../reconcilers/config.js';
import type { Result } from '../results.js';
import { rollBackWithLock } from './rollback.js';

const POLL_MS = 500;

export function isTimerReady(site: Site, windowId: string): boolean {
  return readOrReport(site.store, () => site.store.read<{ id: string }>(FILES.timer), [], false)?.id === windowId;
}

/**
 * The timer's whole life. It waits for the apply to end or die, then for the window to close, and rolls back if that is
 * still open. Resolves to undefined where someone has confirmed or rolled back first. `open` gives the machine as it is
 * by then, and `shielded` keeps signals from the rollback.
 */
export async function watchWindow(
  windowId: string,
  open: () => Promise<Site>,
  shielded: (work: () => Promise<Result>) => Promise<Result>,
): Promise<Result | undefined> {
  const site = await open();
  let known: ConfirmWindow | undefined;
  const ownWindow = (): ConfirmWindow | undefined => {
    const damage: Problem[] = [];
    const window = readOrReport(site.store, () => site.store.read<ConfirmWindow>(FILES.window), damage, false);
    // Damage is no confirmation.
    if (damage.length === 0) known = window?.id === windowId && !window.expired ? window : undefined;
    return known;
  };
  const locked = <Answer>(work: () => Answer | Promise<Answer>): Promise<Answer> =>
    asWriter(site, 'rollback timer', { lockTimeoutMs: Infinity }, work);
  if (!ownWindow()) return undefined;
  if (!isTimerReady(site, windowId)) site.store.write(FILES.timer, { id: windowId, pid: process.pid });

  // The apply holds the lock until it ends. If it has set no end by then, it has died.
  let window = await locked(ownWindow);
  while (window?.endsAtUptimeMs !== undefined && timeLeftMs(window) > 0) {
    await sleep(Math.min(POLL_MS, timeLeftMs(window)));
    window = ownWindow();
  }
  return locked(async () => {
    const due = ownWindow();
    if (isInstalled(due?.installation)) return void tryToStore(() => site.store.remove(FILES.window));
    const author = { command: 'timer', user: userOf() };
    return due && shielded(async () => expire(await open(), due, author, 'the apply was not confirmed in time'));
  });
}

/** Rolls back the apply of an open window, and ends the window. The caller holds the lock. */
export async function expire(site: Site, window: ConfirmWindow, author: Author, cause: string): Promise<Result> {
  site.log.warn({}, `${cause}, so it is rolled back`);
  const { config, ...result } = await withSteadyIds(site, () =>
    rollBackWithLock(site, readStoredState(site, true), { force: true, byTimer: true, author, cause }),
  );
  // A sync installs nothing that is not confirmed.
  if (!window.installation) result.plan.notes.push(...(await warnOfNextBoot(site, config)));
  const said = [...result.plan.problems, ...result.plan.notes.filter(({ code }) => code !== 'UNDOING')];
  const messages = [...said.map(({ message }) => message), ...result.left];
  for (const message of messages) site.log.warn({}, message);
  const expired = { at: new Date().toISOString(), outcome: result.outcome, messages };
  result.plan.notes.push(...tryToStore(() => site.store.write(FILES.window, { ...window, expired })));
  return result;
}

async function warnOfNextBoot(site: Site, config: Trail['config']): Promise<Problem[]> {
  const atBoot = await loadConfig([DEFAULT_FOLDER])
    .then((whole) => forHost(whole, hostNameOf(site)))
    .catch(() => undefined);
  const isSame = atBoot?.digest === config?.digest || atBoot?.files.some((file) => config?.files.includes(file));
  if (!atBoot || !isSame) return [];
  return [
    {
      code: 'NEXT_BOOT',
      message: `${DEFAULT_FOLDER} holds the config that was rolled back, so the next boot would apply it again; correct it`,
    },
  ];
}
