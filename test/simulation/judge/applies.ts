/** Judges an apply, whether by hand, by `watch` or by `sync`. */
import { differences, SPLIT, unitOf } from '../settings.js';
import { Account } from './account.js';
import { type Change, together } from './backlog.js';
import { demand, hasSucceeded, type Run } from './evidence.js';
import { demandReason, demandTrueOutcome, type Part } from './exit-codes.js';
import { demandsAnything, joined, missed, NOTHING, optional, STAYS, undoOf } from './undo.js';
import { slotsSetBy, wantedOf } from './wishes.js';

export function judgeApply(account: Account, part: Part, said: string | undefined): void {
  const [backlog, evidence] = [account.backlog, account.evidence];
  const { step, config, codes } = evidence;
  const { start, end, writes } = part;
  if (!config) return;
  const run = account.takeRun(({ command, outcome }) => command === step.does && outcome !== 'refused');
  const outcome = said ?? (run?.outcome === 'interrupted' ? undefined : run?.outcome);
  const isBarred = backlog.window && !backlog.window.isLapsed && !(backlog.window.lastTry && step.does === 'apply');
  const { killed } = backlog;
  account.sightings.note(config, start);
  if (isBarred) demand(writes.length === 0 && !run, 'it writes while a window is open');
  if (outcome) demandTrueOutcome(evidence, outcome, part, killed.length > 0 ? together(killed).whole : undefined);
  if (said && !hasSucceeded(said))
    demandReason(evidence, [
      isBarred && 'UNCONFIRMED',
      evidence.isKilled && 'NO_TIMER',
      'PRUNE_NEEDS_FORCE',
      step.does === 'watch' && 'BACKING_OFF',
    ]);
  if (
    step.does === 'watch' &&
    !outcome &&
    !evidence.isKilled &&
    Object.entries(wantedOf(config, end)).some(([slot, value]) => end[slot] !== value)
  )
    demandReason(evidence, [backlog.window && 'UNCONFIRMED', 'ROLLED_BACK', 'BACKING_OFF']);
  account.demandRecorded(run, said, writes);
  const confirms = step.does === 'sync' || (step.does === 'apply' && step.confirm);
  if (!run && writes.length > 0)
    demand(
      !confirms && (step.does === 'watch' || (step.does === 'apply' && step.keepGoing)),
      'it writes without room for its record',
    );

  const change = changeMadeBy(account, part, run, outcome);
  const wasInForce = account.inForce;
  if (run || outcome)
    account.inForce =
      hasSucceeded(outcome) &&
      evidence.struck.size === 0 &&
      !evidence.isShortOfRoom &&
      !(step.does === 'apply' && (step.only || step.confirm)) &&
      !codes.includes('BACKING_OFF')
        ? config
        : undefined;
  if (
    run &&
    step.does !== 'apply' &&
    wasInForce === config &&
    writes.every((write) => slotsSetBy(write).every((slot) => slot in wantedOf(config, end))) &&
    writes.length > 0
  )
    demand(run.repair, 'a repair of drift counts as a change');
  for (const { after } of writes) account.sightings.note(config, after);
  if (isBarred) return;
  if (run) backlog.effects.set(run.number, change.byHand);

  const isInterrupted = run?.outcome === 'interrupted';
  const isStored = account.isStored(run);
  const taken = takenOver(account, isStored ? run : undefined, outcome, change);
  if (
    backlog.window &&
    (isStored ||
      (backlog.window.isLapsed ? hasSucceeded(outcome) && !evidence.isShortOfRoom : !account.says('TIMER_FAILED')))
  ) {
    // What the timer has not managed is left to a rollback by hand.
    if (backlog.window.change) backlog.point = backlog.window.change.whole;
    backlog.window = undefined;
  }
  if (!isStored && taken.length === 0) return;
  backlog.killed = killed.filter((each) => !taken.includes(each));

  const all = together([...taken, change]);
  const hasChanged = leavesChange(account, part, outcome, taken, all);
  if (taken.length > 0 && !hasChanged) all.isRepair = true;
  // The next `rollback` finishes this one's, which undoes a killed repair as well.
  if (outcome === 'rollback-incomplete' && taken.length > 0 && account.suppose()) all.byHand = all.whole;
  // From here on they are one run, also for `--to`.
  if (run) backlog.effects.set(run.number, all.byHand);
  const hasWindow = confirms && opensWindow(account, part, outcome);
  // Confirming a run of which nothing stands keeps the undo point, and rolling it back may use that up.
  if (hasWindow && !isInterrupted && !hasChanged) all.isRepair ||= account.suppose();
  if (hasWindow)
    backlog.window = {
      change: isInterrupted ? undefined : all,
      // It may have died before it started one.
      isTimerGone: isInterrupted && writes.length === 0,
      sync: step.does === 'sync' ? { manifest: account.manifest, config } : undefined,
    };
  if (isInterrupted) backlog.killed.push(all);
  else if (!hasWindow && outcome !== 'rolled-back' && hasChanged) backlog.settle(all);
}

/** Whether the run and those that it has taken over are due an undo point. `all` is all of them as one. */
function leavesChange(
  account: Account,
  { start, end, writes }: Part,
  outcome: string | undefined,
  taken: Change[],
  all: Change,
): boolean {
  const differs = differences(start, end).length > 0;
  // It cannot always tell that a failed write has had no effect.
  if (taken.length === 0) return differs || (outcome === 'rollback-incomplete' && account.suppose());
  if ((differs && hasSucceeded(outcome)) || missed(all.byHand, end, end).length > 0) return true;
  const killed = together(taken);
  if (hasSucceeded(outcome) && writes.length === 0 && killed.isRepair && demandsAnything(killed.whole)) return false;
  // Nothing of them need be undone, but a write may have been begun, or have been put back since.
  return account.suppose();
}

/** Writes that stand must have one. */
function opensWindow(account: Account, { writes }: Part, outcome: string | undefined): boolean {
  const { step, outcome: said } = account.evidence;
  const isShown = account.says('UNCONFIRMED') || account.says('TIMER_FAILED');
  if (step.does === 'sync' && (hasSucceeded(outcome) || account.added.length > 0)) return true;
  demand(isShown || writes.length === 0 || !(outcome === undefined || hasSucceeded(said)), 'it has opened no window');
  return isShown;
}

/** Which killed runs this one has taken over. Where it has the choice, `status` tells what it chose. */
function takenOver(account: Account, run: Run | undefined, outcome: string | undefined, change: Change): Change[] {
  const { killed } = account.backlog;
  const evidence = account.evidence;
  if (killed.length === 0) return [];
  if (run && !change.isRepair) return killed;
  if (!account.says('INTERRUPTED_RUN')) {
    const mayTake =
      evidence.step.does === 'apply' ||
      killed.every(({ isRepair, config }) => isRepair || config === evidence.config || account.backlog.window);
    demand(mayTake && outcome !== 'refused', 'a killed run is forgotten');
    return killed;
  }
  return run ? killed.filter(({ isRepair }) => isRepair) : [];
}

/** Also checks that each write is one that the config or a prune asks for, and that no change passes for a repair. */
function changeMadeBy(
  account: Account,
  { start, end, writes }: Part,
  run: Run | undefined,
  outcome: string | undefined,
): Change {
  const evidence = account.evidence;
  const { step, config } = evidence;
  const scope = step.does === 'apply' ? step.only : undefined;
  const prunes = step.does === 'watch' ? evidence.prunes : 'prune' in step && step.prune;
  const wanted = wantedOf(config!, end, scope);
  const mayBeRepair = (slot: string): boolean =>
    step.does !== 'apply' && account.sightings.allowsRepair(slot, wantedOf(config!, start)[slot] ?? wanted[slot]);
  const isRepair = run ? run.repair === true : step.does !== 'apply';
  const written = writes.flatMap(slotsSetBy);
  const isResplit = written.includes(SPLIT);
  if (run?.repair)
    for (const slot of written)
      demand(
        mayBeRepair(slot) || (isResplit && slot !== SPLIT && unitOf(slot) === 'swp1'),
        `a change counts as a repair: ${slot}`,
      );
  const isUnnamed = (slot: string): boolean => !(slot in wanted) && (scope === undefined || unitOf(slot) === scope);
  const hasKilled = account.backlog.killed.length > 0;
  const wiped = together(account.backlog.killed).whole.get(SPLIT);
  if (hasSucceeded(outcome)) {
    for (const slot of written.filter((each) => !(each in wanted) && start[each] !== end[each])) {
      // A cage that a split or a killed run has wiped gets back what it had.
      if (unitOf(slot) === 'swp1' && (slot === SPLIT ? wiped?.includes(end[slot]) : isResplit || wiped)) continue;
      demand(prunes && isUnnamed(slot), `it writes what the config does not name: ${slot}`);
      demand(
        account.originals.allows(slot, end[slot]),
        `a prune returns to a value that no change replaced: ${slot} ${end[slot]}`,
      );
    }
    if (prunes && !evidence.codes.some((code) => /BACKING_OFF|PRUNE/.test(code)))
      account.originals.demandPruned(end, isUnnamed);
  }
  const isClean = hasSucceeded(run?.outcome) && !hasKilled && !evidence.isShortOfRoom && !evidence.isKilled;
  if (!run?.repair) account.originals.noteChanges(writes, (slot) => isClean && !mayBeRepair(slot));

  let whole = undoOf(writes);
  if (!hasSucceeded(run?.outcome)) {
    // It may have stored the earlier value of a setting that it never came to write.
    const meant = Object.keys(start).filter((slot) =>
      slot in config! || slot in wanted
        ? start[slot] !== (wanted[slot] ?? config![slot])
        : prunes && account.originals.has(slot),
    );
    const reached = Object.keys(start).filter(
      (slot) => meant.includes(slot) || (meant.includes(SPLIT) && unitOf(slot) === 'swp1'),
    );
    if (run?.outcome === 'interrupted' && !run.repair) account.originals.notePlanned(meant, start);
    whole = joined(new Map(reached.map((slot) => [slot, [start[slot], STAYS]])), whole);
  }
  const isOptional = (slot: string): boolean =>
    mayBeRepair(slot) || (isResplit && mayBeRepair(SPLIT) && unitOf(slot) === 'swp1');
  return { whole, byHand: isRepair ? NOTHING : optional(whole, isOptional), isRepair, config };
}
