/** Judges all that undoes or keeps a run: `rollback`, the timer and `confirm`. */
import { differences, PERMANENT, SPLIT, unitOf } from '../settings.js';
import { Account } from './account.js';
import { changeOf, together } from './backlog.js';
import { demand, hasDiskFault, hasKernelFault, hasSucceeded, mayBeUnstored, type Run } from './evidence.js';
import { demandReason, type Part, partOf } from './exit-codes.js';
import { demandsAnything, missed, NOTHING, only, optional, type Undo, undoOf } from './undo.js';
import { slotsSetBy } from './wishes.js';

/** How far a rollback came. */
type Undoing = 'not begun' | 'interrupted' | 'incomplete' | 'done';

export function judgeRollback(account: Account, part: Part): void {
  const [backlog, evidence] = [account.backlog, account.evidence];
  const { step, to, outcome, codes } = evidence;

  const { window } = backlog;
  const killed = backlog.killed.length > 0 && together(backlog.killed);
  const recent = window ? backlog.unconfirmed : killed || undefined;
  const undo = to !== undefined ? backlog.after(to) : (recent?.whole ?? backlog.point ?? NOTHING);
  const isRepair = to === undefined && (recent?.isRepair ?? false);
  const run = account.takeRun(({ command }) => command === 'rollback');
  const undoing = judgeUndoing(account, undo, part, run, outcome, isRepair);
  if (outcome === 'refused') {
    const needsForce = step.does === 'rollback' && !step.force && (!killed || window);
    const excuses = [
      ...(needsForce ? codes.filter((code) => /SINCE|FIRST|IN_USE/.test(code)) : []),
      to !== undefined && killed && 'INTERRUPTED_RUN',
      to !== undefined && hasRecoveryAcross(account, to) && 'NO_UNDO_POINT',
      to !== undefined && to <= account.bootedAfter && !hasLastingRunAfter(account, to) && 'EARLIER_BOOT',
    ];
    demandReason(evidence, excuses);
  }
  if (undoing === 'not begun' || (to !== undefined && !run)) return;
  if (window) backlog.dropUnconfirmed();
  else backlog.killed = [];
  if (!isRepair) backlog.point = undefined;
  if (undoing === 'incomplete') backlog.point = undo;
  if (undoing !== 'interrupted') return;
  backlog.killed.push(changeOf(undo, isRepair));
  backlog.window = window && { ...window, change: undefined };
}

/** One of an earlier boot with an undo point of its own, which a killed run lacks. */
function hasLastingRunAfter({ history, bootedAfter, backlog }: Account, to: number): boolean {
  return history.some(
    ({ number, outcome }) =>
      number > to &&
      number <= bootedAfter &&
      outcome !== 'interrupted' &&
      demandsAnything(backlog.effects.get(number) ?? NOTHING),
  );
}

/** Undoing a run that did not end only cancels that out, so `--to` cannot stop between the two. */
function hasRecoveryAcross(account: Account, to: number): boolean {
  const isUnended = (number: number): boolean =>
    !hasSucceeded(account.history.find((run) => run.number === number)?.outcome);
  return account.history.some(
    ({ number, undoes = [] }) =>
      number > to && undoes.some((each) => each <= to) && [number, ...undoes].some(isUnended),
  );
}

export function judgeConfirm(account: Account, { writes }: Part): void {
  const { outcome, isKilled } = account.evidence;
  const { window } = account.backlog;
  demand(writes.length === 0, 'confirm has written to the switch');
  const isDue = window?.change !== undefined && !window.isOver && !window.sync;
  if (outcome === 'changed') demand(isDue, 'it confirms what cannot be confirmed');
  else if (outcome === 'unchanged') demand(!window || window.isLapsed, 'it overlooks the window');
  else if (isDue && !isKilled) demandReason(account.evidence, []);
  if (outcome === 'changed' || (isKilled && isDue && !account.says('UNCONFIRMED'))) account.backlog.confirm();
}

export function judgeTimer(account: Account, part: Part): void {
  const { window } = account.backlog;
  if (!window || window.isLapsed) return demand(part.writes.length === 0, 'the timer writes without a window');
  window.isOver = true;
  const evidence = account.evidence;
  const undoing = judgeExpiry(
    account,
    part,
    account.takeRun(({ command }) => command === 'timer'),
    evidence.outcome,
  );
  if (hasSucceeded(evidence.outcome) && account.backlog.window) account.backlog.window.isTimerGone = true;
  demand(
    undoing === 'done' || window.isTimerGone || evidence.isKilled || hasKernelFault(evidence) || hasDiskFault(evidence),
    'the timer does not roll back',
  );
}

/** Gives what remains of the step. */
export function judgeLapsedWindow(account: Account, part: Part): Part {
  const [{ window, unconfirmed }, evidence, [first]] = [account.backlog, account.evidence, part.writes];
  if (!window?.isLapsed) return part;
  const run = account.takeRun(({ command }) => command === 'timer');
  // A sync tries before its fetch, and again before its apply.
  const isRetried = account.added[0]?.command === 'timer';
  const isUndoing =
    first &&
    slotsSetBy(first).includes(PERMANENT) &&
    missed(unconfirmed.whole, first.before, first.after).length === 0 &&
    (run ? (isRetried ? run.operations.length : run.writes) > 0 || run.outcome === 'interrupted' : true);
  const own = partOf(part.start, isUndoing ? [first] : []);
  const rest = partOf(own.end, part.writes.slice(own.writes.length));
  const undoing = judgeExpiry(account, own, run, undefined);
  if (isRetried) return judgeLapsedWindow(account, rest);
  const hasGoneOn = rest.writes.length > 0 || hasSucceeded(evidence.outcome);
  const isUndone = undoing === 'done' || missed(unconfirmed.whole, own.start, own.end).length === 0;
  demand(
    isUndone || !hasGoneOn || hasKernelFault(evidence),
    'a permanent parameter escapes its window through a reboot',
  );
  return rest;
}

export function judgeExpiry(account: Account, part: Part, run: Run | undefined, outcome: string | undefined): Undoing {
  const backlog = account.backlog;
  const { unconfirmed, window } = backlog;
  const changedSince = window!.lastTry ? differences(window!.lastTry, part.start) : [];
  const undo = window!.wasBlind
    ? optional(unconfirmed.whole, (slot) => window!.drifted?.includes(slot) ?? false)
    : only(unconfirmed.whole, (slot) => !changedSince.includes(slot));
  const undoing = judgeUndoing(account, undo, part, run, outcome, unconfirmed.isRepair);
  if (undoing === 'not begun') return undoing;
  const { struck } = account.evidence;
  const isBlind = struck.has('fail kernel read') || struck.has('fail stack read');
  // A try that could not even plan leaves a killed run as it is.
  const staysKilled = undoing === 'incomplete' && !window!.change && isBlind && run?.writes === 0 && account.suppose();
  if (!staysKilled) backlog.dropUnconfirmed();
  if (undoing === 'done') return undoing;
  const rest = changeOf(undo, unconfirmed.isRepair);
  if (undoing === 'interrupted') {
    backlog.killed.push(rest);
    backlog.window = { ...window, isOver: true, change: undefined };
  } else {
    backlog.window = {
      ...window,
      sync: undefined,
      isOver: true,
      change: staysKilled ? undefined : rest,
      lastTry: part.end,
      wasBlind: window!.wasBlind || isBlind,
    };
    const isTakenOver = window!.isLapsed || account.added.length > 0 || hasSucceeded(account.evidence.outcome);
    demand(isTakenOver || account.says('TIMER_FAILED'), 'status does not show the failed timer');
  }
  return undoing;
}

/** Checks one rollback, whoever made it. `said` is its outcome, if the command gave that. */
function judgeUndoing(
  account: Account,
  undo: Undo,
  { start, end, writes }: Part,
  run: Run | undefined,
  said: string | undefined,
  isOfRepair: boolean,
): Undoing {
  const evidence = account.evidence;
  const outcome = said ?? run?.outcome;
  const strays = missed(undo, start, end);
  if (hasSucceeded(outcome)) {
    demand(strays.length === 0, `it does not undo exactly one run: ${strays.join('; ')}`);
    demand((outcome === 'changed') === writes.length > 0, `it says ${outcome}: ${writes.length} writes were made`);
  } else if (outcome === 'refused') demand(writes.length === 0, 'it is refused, and has written');
  else if (outcome === 'rollback-incomplete') demand(hasKernelFault(evidence), 'exit 3 for no reason');
  const beyond = differences(start, end).filter(
    (slot) => !undo.has(slot) && !(undo.has(SPLIT) && unitOf(slot) === 'swp1'),
  );
  demand(beyond.length === 0, `it writes beyond the run that it undoes: ${beyond}`);
  account.demandRecorded(run, said, writes);
  if (run) account.backlog.effects.set(run.number, isOfRepair ? optional(undoOf(writes)) : undoOf(writes));
  if (run || writes.length > 0) {
    account.inForce = undefined;
    account.originals.doubt();
  }
  if (run?.outcome === 'interrupted') return 'interrupted';
  if (outcome === undefined || outcome === 'refused') return 'not begun';
  if (!account.isStored(run) && mayBeUnstored(evidence)) return 'not begun';
  if (run && hasSucceeded(outcome) && evidence.isKilled)
    account.backlog.unsynced = {
      number: run.number,
      change: changeOf(undo, isOfRepair),
      window: account.backlog.window,
    };
  return hasSucceeded(outcome) ? 'done' : 'incomplete';
}
