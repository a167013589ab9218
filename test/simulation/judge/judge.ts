/** Holds a step against the account of what each run has changed, and of what is left to undo. */
import { Account } from './account.js';
import { judgeApply } from './applies.js';
import { type Change } from './backlog.js';
import { demand, type Evidence } from './evidence.js';
import { partOf } from './exit-codes.js';
import { compareHistories } from './history.js';
import { judgeConfirm, judgeLapsedWindow, judgeRollback, judgeTimer } from './rollbacks.js';
import { judgeSync } from './syncs.js';
import { demandsAnything } from './undo.js';
import { Sightings } from './wishes.js';

/** Throws a `Verdict` for the first thing that is wrong. */
export function judge(account: Account, evidence: Evidence): void {
  const { step, before, writes, codes, leaked, isKilled } = (account.evidence = evidence);
  demand(!codes.includes('BUG'), 'the product has crashed');
  demand(!codes.includes('DAMAGED_STATE'), 'a stored file is damaged');
  demand(leaked.length === 0, `a descriptor leaks: ${leaked}`);
  demand(
    writes.every(({ lock }) => lock !== undefined),
    'it writes without the lock',
  );
  account.added = compareHistories(account.history, evidence);
  const known = new Map(account.history.map((run) => [run.number, run]));
  account.history = evidence.history.map((run) => ({
    ...run,
    isOfKilled: known.get(run.number)?.isOfKilled ?? isKilled,
  }));

  const whole = partOf(before, writes);
  const rest = ['apply', 'watch', 'sync'].includes(step.does) ? judgeLapsedWindow(account, whole) : whole;
  if (step.does === 'apply' || step.does === 'watch') judgeApply(account, rest, evidence.outcome);
  else if (step.does === 'sync') judgeSync(account, rest);
  else if (step.does === 'rollback') judgeRollback(account, rest);
  else if (step.does === 'confirm') judgeConfirm(account, rest);
  else if (step.does === 'timer') judgeTimer(account, rest);
  else if (step.does === 'wait' && account.backlog.window) account.backlog.window.isOver = true;
  else if (step.does === 'drift' && account.backlog.window) (account.backlog.window.drifted ??= []).push(step.slot);
  else if (step.does === 'reboot') judgeReboot(account);
  account.originals.review(evidence.after);
}

function judgeReboot(account: Account): void {
  noteInstallation(account);
  const last = account.history.at(-1);
  account.backlog.reboot(last?.outcome === 'interrupted' ? last.number : undefined);
  const remains = ({ whole }: Change): boolean => demandsAnything(whole) || (whole.size > 0 && account.suppose());
  if (account.backlog.window && !remains(account.backlog.unconfirmed)) account.backlog.dropUnconfirmed();
  const { killed, window } = account.backlog;
  // The reboot may have left only the repairs of an unconfirmed run.
  if (window?.change && !demandsAnything(window.change.byHand)) window.change.isRepair ||= account.suppose();
  account.backlog.killed = killed.filter((each) => (window && each === account.backlog.unconfirmed) || remains(each));
  account.bootedAfter = last?.number ?? 0;
  account.originals.reboot();
  account.sightings = new Sightings();
  account.inForce = undefined;
}

/** Installing its files is what confirms a sync. */
function noteInstallation(account: Account): void {
  const { window } = account.backlog;
  if (window?.sync && window.change && window.sync.manifest !== account.evidence.manifest) account.backlog.confirm();
}
