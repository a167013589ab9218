/** Keeping an unconfirmed apply, and the timer that otherwise takes it back. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Problem } from '../../config/desired.js';
import { DEFAULT_FOLDER, loadConfig } from '../../config/load.js';
import type { Host } from '../../engine/host.js';
import { isOpen, timeLeftMs } from '../../engine/records/confirm-window.js';
import { tryToStore } from '../../engine/records/journal-writer.js';
import { type ConfirmWindow, FILES, type History, readOrReport, recall } from '../../engine/records/stored-state.js';
import { asWriter, type LockOptions } from '../../engine/records/writer-lock.js';
import { emptyPlan, refusal, type Result, resultOf } from '../results.js';
import { undoLocked } from './rollback.js';

const POLL_MS = 500;

/** `changed` where an apply was kept, `unchanged` where none was waiting, and `refused` where it comes too late. */
export function confirmApply(host: Host, options: LockOptions = {}): Promise<Result> {
  return asWriter(host, 'confirm', options, (unusable) => {
    const { window, journal, damage } = recall(host, !unusable);
    const { bootId } = host.backend.observe({ settings: [] });
    const tooLate = (message: string): Result => refusal({ code: 'TOO_LATE', message });
    if (damage.length > 0) return refusal(...damage);
    if (!window)
      return resultOf(
        'unchanged',
        emptyPlan({ notes: [{ code: 'NOTHING_TO_CONFIRM', message: 'no apply waits to be confirmed' }] }),
      );
    if (window.expired) {
      const { at, outcome, messages } = window.expired;
      const did =
        { refused: 'could not roll it back', 'rollback-incomplete': 'rolled it back in part' }[outcome] ??
        'rolled it back';
      return tooLate([`the apply was not confirmed in time, and the timer ${did} at ${at}`, ...messages].join('; '));
    }
    if (!isOpen(window, bootId))
      return tooLate('the machine has rebooted since the apply, which has ended it; apply again');
    if (journal || window.endsAtUptimeMs === undefined)
      return tooLate('the apply did not finish, so it cannot be confirmed; run `portstate rollback`');
    // The timer may have done its work and been unable to say so.
    if (timeLeftMs(window) === 0)
      return tooLate(
        'the time to confirm has run out; `portstate rollback` ends the window, and undoes whatever the timer has not',
      );
    const unsaved = tryToStore(() => host.store.remove(FILES.window));
    if (unsaved.length > 0) return refusal(...unsaved);
    return resultOf(
      'changed',
      emptyPlan({ notes: [{ code: 'CONFIRMED', message: 'the apply is confirmed, and stays' }] }),
    );
  });
}

export function isTimerReady(host: Host, windowId: string): boolean {
  return readOrReport(host.store, () => host.store.read<{ id: string }>(FILES.timer), [], false)?.id === windowId;
}

/**
 * The timer's whole life. It waits for the apply to end or die, then for the window to close, and rolls back if that is
 * still open. Resolves to undefined where someone has confirmed or rolled back first. `open` gives the machine as it is
 * by then, and `shielded` keeps signals from the rollback.
 */
export async function watchWindow(
  windowId: string,
  open: () => Promise<Host>,
  shielded: (work: () => Promise<Result>) => Promise<Result>,
): Promise<Result | undefined> {
  const host = await open();
  let known: ConfirmWindow | undefined;
  const ownWindow = (): ConfirmWindow | undefined => {
    const damage: Problem[] = [];
    const window = readOrReport(host.store, () => host.store.read<ConfirmWindow>(FILES.window), damage, false);
    // Damage is no confirmation.
    if (damage.length === 0) known = window?.id === windowId && !window.expired ? window : undefined;
    return known;
  };
  const locked = <Answer>(work: () => Answer | Promise<Answer>): Promise<Answer> =>
    asWriter(host, 'rollback timer', { lockTimeoutMs: Infinity }, work);
  if (!ownWindow()) return undefined;
  if (!isTimerReady(host, windowId)) host.store.write(FILES.timer, { id: windowId, pid: process.pid });

  // The apply holds the lock until it ends. If it has set no end by then, it has died.
  let window = await locked(ownWindow);
  while (window?.endsAtUptimeMs !== undefined && timeLeftMs(window) > 0) {
    await sleep(Math.min(POLL_MS, timeLeftMs(window)));
    window = ownWindow();
  }
  return locked(async () => {
    const due = ownWindow();
    return due && shielded(async () => expire(await open(), due));
  });
}

async function expire(host: Host, window: ConfirmWindow): Promise<Result> {
  host.log.warn({}, 'the apply was not confirmed in time, so it is rolled back');
  const { config, ...result } = await undoLocked(host, recall(host, true), { force: true });
  result.plan.notes.push(...(await warnOfNextBoot(config)));
  const said = [...result.plan.problems, ...result.plan.notes.filter(({ code }) => code !== 'UNDOING')];
  const messages = [...said.map(({ message }) => message), ...result.left];
  for (const message of messages) host.log.warn({}, message);
  const expired = { at: new Date().toISOString(), outcome: result.outcome, messages };
  result.plan.notes.push(...tryToStore(() => host.store.write(FILES.window, { ...window, expired })));
  return result;
}

async function warnOfNextBoot(config: History['config']): Promise<Problem[]> {
  const atBoot = await loadConfig([DEFAULT_FOLDER]).catch(() => undefined);
  const isSame = atBoot?.digest === config?.digest || atBoot?.files.some((file) => config?.files.includes(file));
  if (!atBoot || !isSame) return [];
  return [
    {
      code: 'NEXT_BOOT',
      message: `${DEFAULT_FOLDER} holds the config that was rolled back, so the next boot would apply it again; mend it`,
    },
  ];
}
