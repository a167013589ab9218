/** Keeps its own account of what each run has changed and what is left to undo, and holds every step against that. */
import { differences, PERMANENT, type Settings, SPLIT, unitOf } from '../settings.js';
import { Backlog, type Change, changeOf, together } from './backlog.js';
import {
  demand,
  type Evidence,
  hasDiskFault,
  hasKernelFault,
  hasSucceeded,
  mayBeUnstored,
  type Run,
} from './evidence.js';
import { demandReason, demandTrueOutcome, type Part, partOf } from './exit-codes.js';
import { compareHistories, demandListed, type Listed } from './history.js';
import { demandsAnything, joined, missed, NOTHING, only, optional, STAYS, type Undo, undoOf } from './undo.js';
import { Originals, Sightings, slotsSetBy, wantedOf } from './wishes.js';

/** How far a rollback came. */
type Undoing = 'not begun' | 'interrupted' | 'incomplete' | 'done';

export class Judge {
  readonly #backlog = new Backlog();
  readonly #originals = new Originals();
  #sightings = new Sightings();
  #history: Listed[] = [];
  /** The config that the latest run has applied whole and without trouble. */
  #inForce: Settings | undefined;
  /** The last run of an earlier boot. */
  #bootedAfter = 0;
  #evidence!: Evidence;
  /** The runs that this step has added to the history, and that are not accounted for yet. */
  #added: Run[] = [];

  /** `suppose` answers a question that the evidence leaves open. */
  constructor(readonly suppose: () => boolean) {}

  /** Throws a `Verdict` for the first thing that is wrong. */
  hear(evidence: Evidence): void {
    const { step, before, writes, codes, leaked, isKilled } = (this.#evidence = evidence);
    demand(!codes.includes('BUG'), 'the product has crashed');
    demand(!codes.includes('DAMAGED_STATE'), 'a stored file is damaged');
    demand(leaked.length === 0, `a descriptor leaks: ${leaked}`);
    demand(
      writes.every(({ lock }) => lock !== undefined),
      'it writes without the lock',
    );
    this.#added = compareHistories(this.#history, evidence);
    const known = new Map(this.#history.map((run) => [run.number, run]));
    this.#history = evidence.history.map((run) => ({
      ...run,
      isOfKilled: known.get(run.number)?.isOfKilled ?? isKilled,
    }));

    const whole = partOf(before, writes);
    const rest = ['apply', 'watch', 'sync'].includes(step.does) ? this.#lapsedFirst(whole) : whole;
    if (step.does === 'apply' || step.does === 'watch') this.#apply(rest, evidence.outcome);
    else if (step.does === 'sync') this.#sync(rest);
    else if (step.does === 'rollback') this.#rollback(rest);
    else if (step.does === 'confirm') this.#confirm(rest);
    else if (step.does === 'timer') this.#timer(rest);
    else if (step.does === 'wait' && this.#backlog.window) this.#backlog.window.isOver = true;
    else if (step.does === 'drift' && this.#backlog.window) (this.#backlog.window.drifted ??= []).push(step.slot);
    else if (step.does === 'reboot') this.#reboot();
    this.#originals.review(evidence.after);
  }

  #says(concern: string): boolean {
    return this.#evidence.concerns.includes(concern);
  }

  /** A run that has gone on unrecorded may have found room for its entry in the history, and for no more. */
  #isStored(run: Run | undefined): run is Run {
    if (!run || run.outcome === 'interrupted' || !mayBeUnstored(this.#evidence)) return run !== undefined;
    return this.suppose();
  }

  #takeRun(fits: (run: Run) => boolean): Run | undefined {
    return this.#added[0] && fits(this.#added[0]) ? this.#added.shift() : undefined;
  }

  #reboot(): void {
    this.#noteInstallation();
    this.#backlog.reboot();
    const remains = ({ whole }: Change): boolean => demandsAnything(whole) || (whole.size > 0 && this.suppose());
    if (this.#backlog.window && !remains(this.#backlog.unconfirmed)) this.#backlog.dropUnconfirmed();
    const { killed, window } = this.#backlog;
    this.#backlog.killed = killed.filter((each) => (window && each === this.#backlog.unconfirmed) || remains(each));
    this.#bootedAfter = this.#history.at(-1)?.number ?? 0;
    this.#originals.reboot();
    this.#sightings = new Sightings();
    this.#inForce = undefined;
  }

  /** Installing its files is what confirms a sync. */
  #noteInstallation(): void {
    const { window } = this.#backlog;
    if (window?.sync && window.change && window.sync.manifest !== this.#evidence.manifest) this.#backlog.confirm();
  }

  /** Gives what remains of the step. */
  #lapsedFirst(part: Part): Part {
    const [{ window, unconfirmed }, evidence, [first]] = [this.#backlog, this.#evidence, part.writes];
    if (!window?.isLapsed) return part;
    const run = this.#takeRun(({ command }) => command === 'timer');
    const isUndoing =
      first &&
      slotsSetBy(first).includes(PERMANENT) &&
      missed(unconfirmed.whole, first.before, first.after).length === 0 &&
      (run ? run.writes > 0 || run.outcome === 'interrupted' : true);
    const own = partOf(part.start, isUndoing ? [first] : []);
    const rest = partOf(own.end, part.writes.slice(own.writes.length));
    const undoing = this.#expire(own, run, undefined);
    const hasGoneOn = rest.writes.length > 0 || hasSucceeded(evidence.outcome);
    const isUndone = undoing === 'done' || missed(unconfirmed.whole, own.start, own.end).length === 0;
    demand(
      isUndone || !hasGoneOn || hasKernelFault(evidence),
      'a permanent parameter escapes its window through a reboot',
    );
    return rest;
  }

  #confirm({ writes }: Part): void {
    const { outcome, isKilled } = this.#evidence;
    const { window } = this.#backlog;
    demand(writes.length === 0, 'confirm has written to the switch');
    const isDue = window?.change !== undefined && !window.isOver && !window.sync;
    if (outcome === 'changed') demand(isDue, 'it confirms what cannot be confirmed');
    else if (outcome === 'unchanged') demand(!window || window.isLapsed, 'it overlooks the window');
    else if (isDue && !isKilled) demandReason(this.#evidence, []);
    if (outcome === 'changed' || (isKilled && isDue && !this.#says('UNCONFIRMED'))) this.#backlog.confirm();
  }

  #timer(part: Part): void {
    const { window } = this.#backlog;
    if (!window || window.isLapsed) return demand(part.writes.length === 0, 'the timer writes without a window');
    window.isOver = true;
    const evidence = this.#evidence;
    const undoing = this.#expire(
      part,
      this.#takeRun(({ command }) => command === 'timer'),
      evidence.outcome,
    );
    if (hasSucceeded(evidence.outcome) && this.#backlog.window) this.#backlog.window.isTimerGone = true;
    demand(
      undoing === 'done' ||
        window.isTimerGone ||
        evidence.isKilled ||
        hasKernelFault(evidence) ||
        hasDiskFault(evidence),
      'the timer does not roll back',
    );
  }

  #expire(part: Part, run: Run | undefined, outcome: string | undefined): Undoing {
    const backlog = this.#backlog;
    const { unconfirmed, window } = backlog;
    const changedSince = window!.lastTry ? differences(window!.lastTry, part.start) : [];
    const undo = window!.wasBlind
      ? optional(unconfirmed.whole, (slot) => window!.drifted?.includes(slot) ?? false)
      : only(unconfirmed.whole, (slot) => !changedSince.includes(slot));
    const undoing = this.#undo(undo, part, run, outcome, unconfirmed.isRepair);
    if (undoing === 'not begun') return undoing;
    backlog.dropUnconfirmed();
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
        change: rest,
        lastTry: part.end,
        wasBlind:
          window!.wasBlind ||
          this.#evidence.struck.has('fail kernel read') ||
          this.#evidence.struck.has('fail stack read'),
      };
      const isTakenOver = window!.isLapsed || this.#added.length > 0 || hasSucceeded(this.#evidence.outcome);
      demand(isTakenOver || this.#says('TIMER_FAILED'), 'status does not show the failed timer');
    }
    return undoing;
  }

  #rollback(part: Part): void {
    const [backlog, evidence] = [this.#backlog, this.#evidence];
    const { step, to, outcome, codes } = evidence;

    const { window } = backlog;
    const killed = backlog.killed.length > 0 && together(backlog.killed);
    const recent = window ? backlog.unconfirmed : killed || undefined;
    const undo = to !== undefined ? backlog.after(to) : (recent?.whole ?? backlog.point ?? NOTHING);
    const isRepair = to === undefined && (recent?.isRepair ?? false);
    const run = this.#takeRun(({ command }) => command === 'rollback');
    const undoing = this.#undo(undo, part, run, outcome, isRepair);
    if (outcome === 'refused') {
      const needsForce = step.does === 'rollback' && !step.force && (!killed || window);
      const excuses = [
        ...(needsForce ? codes.filter((code) => /SINCE|FIRST|IN_USE/.test(code)) : []),
        to !== undefined && killed && 'INTERRUPTED_RUN',
        to !== undefined && this.#hasRecoveryAcross(to) && 'NO_UNDO_POINT',
        to !== undefined &&
          to <= this.#bootedAfter &&
          !demandsAnything(backlog.after(to, this.#bootedAfter)) &&
          'EARLIER_BOOT',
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

  /** Undoing a run that did not end only cancels that out, so `--to` cannot stop between the two. */
  #hasRecoveryAcross(to: number): boolean {
    const isUnended = (number: number): boolean =>
      !hasSucceeded(this.#history.find((run) => run.number === number)?.outcome);
    return this.#history.some(
      ({ number, undoes = [] }) =>
        number > to && undoes.some((each) => each <= to) && [number, ...undoes].some(isUnended),
    );
  }

  /** Checks one rollback, whoever made it. `said` is its outcome, if the command gave that. */
  #undo(
    undo: Undo,
    { start, end, writes }: Part,
    run: Run | undefined,
    said: string | undefined,
    isOfRepair: boolean,
  ): Undoing {
    const evidence = this.#evidence;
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
    this.#demandRecorded(run, said, writes);
    if (run) this.#backlog.effects.set(run.number, isOfRepair ? optional(undoOf(writes)) : undoOf(writes));
    if (run || writes.length > 0) {
      this.#inForce = undefined;
      this.#originals.doubt();
    }
    if (run?.outcome === 'interrupted') return 'interrupted';
    if (outcome === undefined || outcome === 'refused') return 'not begun';
    if (!this.#isStored(run) && mayBeUnstored(evidence)) return 'not begun';
    return hasSucceeded(outcome) ? 'done' : 'incomplete';
  }

  #demandRecorded(run: Run | undefined, said: string | undefined, writes: Part['writes']): void {
    const evidence = this.#evidence;
    if (!run) return demand(writes.length === 0 || mayBeUnstored(evidence), 'a change is not in the history');
    if (run.outcome === 'interrupted')
      return demand(evidence.isKilled || mayBeUnstored(evidence), 'the history lists a run that ended as interrupted');
    demand(said === undefined || run.outcome === said, `the history has another outcome: ${run.outcome}, not ${said}`);
    if (hasSucceeded(run.outcome)) demandListed(run, writes);
  }

  /** Up to three runs: the rollback of an abandoned sync, the apply, and its taking back. */
  #sync({ start, writes }: Part): void {
    const [backlog, evidence] = [this.#backlog, this.#evidence];
    const { planned, outcome, config, installed, after, isKilled } = evidence;
    const early = evidence.writes.slice(0, planned?.writes).filter((write) => writes.includes(write));
    const first = partOf(start, early);
    const own = partOf(
      first.end,
      writes.slice(early.length).filter(({ lock }) => lock === planned?.lock),
    );
    const last = partOf(own.end, writes.slice(early.length + own.writes.length));
    const isTakingBack = ({ command }: Run): boolean => command === 'sync rollback';
    const abandoned = this.#takeRun(isTakingBack);
    if (abandoned || early.length > 0) {
      demand(backlog.window, 'a sync rolls back without a window');
      this.#expire(first, abandoned, undefined);
    }
    const isApplied = hasSucceeded(outcome) && !evidence.codes.includes('RESUMED');
    this.#apply(own, isApplied ? outcome : undefined);
    const back = this.#takeRun(isTakingBack);
    const takenBack = backlog.unconfirmed.whole;
    if (back || last.writes.length > 0) {
      demand(backlog.window?.sync, 'a sync rolls back without a window');
      this.#expire(last, back, undefined);
    }
    if (hasSucceeded(outcome)) {
      demand(installed === config, 'exit 0 with the files not installed');
      demandTrueOutcome(evidence, own.writes.length > 0 ? 'changed' : 'unchanged', own);
    } else if (outcome === 'refused') {
      demand(differences(own.start, after).length === 0, 'it is refused, and has written');
      demandReason(evidence, [
        backlog.window && 'UNCONFIRMED',
        evidence.isKilled && 'NO_TIMER',
        'UNREACHABLE',
        'PRUNE_NEEDS_FORCE',
      ]);
    } else if (outcome === 'rolled-back' && back)
      demand(missed(takenBack, own.end, after).length === 0, 'exit 1 with the ports changed');
    const { window } = backlog;
    if (window?.sync && window.change && (isKilled || hasSucceeded(outcome)) && !this.#says('UNCONFIRMED')) {
      demand(installed === window.sync.config, 'a sync is confirmed without its files');
      backlog.confirm();
    }
    if (!hasSucceeded(outcome)) this.#inForce = undefined;
    this.#manifest = evidence.manifest;
  }

  #manifest: string | undefined;

  #apply(part: Part, said: string | undefined): void {
    const [backlog, evidence] = [this.#backlog, this.#evidence];
    const { step, config, codes } = evidence;
    const { start, end, writes } = part;
    if (!config) return;
    const run = this.#takeRun(({ command, outcome }) => command === step.does && outcome !== 'refused');
    const outcome = said ?? (run?.outcome === 'interrupted' ? undefined : run?.outcome);
    const isBarred = backlog.window && !backlog.window.isLapsed && !(backlog.window.lastTry && step.does !== 'watch');
    const { killed } = backlog;
    this.#sightings.note(config, start);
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
    this.#demandRecorded(run, said, writes);
    const confirms = step.does === 'sync' || (step.does === 'apply' && step.confirm);
    if (!run && writes.length > 0)
      demand(
        !confirms && (step.does === 'watch' || (step.does === 'apply' && step.keepGoing)),
        'it writes without room for its record',
      );

    const change = this.#changeOf(part, run, outcome);
    const wasInForce = this.#inForce;
    if (run || outcome)
      this.#inForce =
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
    for (const { after } of writes) this.#sightings.note(config, after);
    if (isBarred) return;
    if (run) backlog.effects.set(run.number, change.byHand);

    const isInterrupted = run?.outcome === 'interrupted';
    const isStored = this.#isStored(run);
    const taken = this.#takenOver(isStored ? run : undefined, outcome, change);
    if (
      backlog.window &&
      (isStored ||
        (backlog.window.isLapsed ? hasSucceeded(outcome) && !evidence.isShortOfRoom : !this.#says('TIMER_FAILED')))
    ) {
      // What the timer has not managed is left to a rollback by hand.
      if (backlog.window.change) backlog.point = backlog.window.change.whole;
      backlog.window = undefined;
    }
    if (!isStored && taken.length === 0) return;
    backlog.killed = killed.filter((each) => !taken.includes(each));

    const all = together([...taken, change]);
    // From here on they are one run, also for `--to`.
    if (run) backlog.effects.set(run.number, all.byHand);
    const hasWindow = confirms && this.#hasWindow(part, outcome);
    if (hasWindow)
      backlog.window = {
        change: isInterrupted ? undefined : all,
        // It may have died before it started one.
        isTimerGone: isInterrupted && writes.length === 0,
        sync: step.does === 'sync' ? { manifest: this.#manifest, config } : undefined,
      };
    const hasChanged = taken.length > 0 || differences(start, end).length > 0;
    if (isInterrupted) backlog.killed.push(all);
    else if (!hasWindow && outcome !== 'rolled-back' && hasChanged) backlog.settle(all);
  }

  /** Writes that stand must have one. */
  #hasWindow({ writes }: Part, outcome: string | undefined): boolean {
    const { step, outcome: said } = this.#evidence;
    const isShown = this.#says('UNCONFIRMED') || this.#says('TIMER_FAILED');
    if (step.does === 'sync' && (hasSucceeded(outcome) || this.#added.length > 0)) return true;
    demand(isShown || writes.length === 0 || !(outcome === undefined || hasSucceeded(said)), 'it has opened no window');
    return isShown;
  }

  /** Which killed runs this one has taken over. Where it has the choice, `status` tells what it chose. */
  #takenOver(run: Run | undefined, outcome: string | undefined, change: Change): Change[] {
    const { killed } = this.#backlog;
    const evidence = this.#evidence;
    if (killed.length === 0) return [];
    if (run && !change.isRepair) return killed;
    if (!this.#says('INTERRUPTED_RUN')) {
      const mayTake =
        evidence.step.does === 'apply' ||
        killed.every(({ isRepair, config }) => isRepair || config === evidence.config || this.#backlog.window);
      demand(mayTake && outcome !== 'refused', 'a killed run is forgotten');
      return killed;
    }
    return run ? killed.filter(({ isRepair }) => isRepair) : [];
  }

  /** Also checks that each write is one that the config or a prune asks for, and that no change passes for a repair. */
  #changeOf({ start, end, writes }: Part, run: Run | undefined, outcome: string | undefined): Change {
    const evidence = this.#evidence;
    const { step, config } = evidence;
    const scope = step.does === 'apply' ? step.only : undefined;
    const prunes = step.does === 'watch' ? evidence.prunes : 'prune' in step && step.prune;
    const wanted = wantedOf(config!, end, scope);
    const mayBeRepair = (slot: string): boolean =>
      step.does !== 'apply' && this.#sightings.allowsRepair(slot, wantedOf(config!, start)[slot] ?? wanted[slot]);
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
    const hasKilled = this.#backlog.killed.length > 0;
    const wiped = together(this.#backlog.killed).whole.get(SPLIT);
    if (hasSucceeded(outcome)) {
      for (const slot of written.filter((each) => !(each in wanted) && start[each] !== end[each])) {
        // A cage that a split or a killed run has wiped gets back what it had.
        if (unitOf(slot) === 'swp1' && (slot === SPLIT ? wiped?.includes(end[slot]) : isResplit || wiped)) continue;
        demand(prunes && isUnnamed(slot), `it writes what the config does not name: ${slot}`);
        demand(
          this.#originals.allows(slot, end[slot]),
          `a prune returns to a value that no change replaced: ${slot} ${end[slot]}`,
        );
      }
      if (prunes && !evidence.codes.some((code) => /BACKING_OFF|PRUNE/.test(code)))
        this.#originals.demandPruned(end, isUnnamed);
    }
    const isClean = hasSucceeded(run?.outcome) && !hasKilled && !evidence.isShortOfRoom && !evidence.isKilled;
    if (!run?.repair) this.#originals.noteChanges(writes, (slot) => isClean && !mayBeRepair(slot));

    let whole = undoOf(writes);
    if (!hasSucceeded(run?.outcome)) {
      // It may have stored the earlier value of a setting that it never came to write.
      const meant = Object.keys(start).filter((slot) =>
        slot in config! || slot in wanted
          ? start[slot] !== (wanted[slot] ?? config![slot])
          : prunes && this.#originals.has(slot),
      );
      const reached = Object.keys(start).filter(
        (slot) => meant.includes(slot) || (meant.includes(SPLIT) && unitOf(slot) === 'swp1'),
      );
      whole = joined(new Map(reached.map((slot) => [slot, [start[slot], STAYS]])), whole);
    }
    const isOptional = (slot: string): boolean =>
      mayBeRepair(slot) || (isResplit && mayBeRepair(SPLIT) && unitOf(slot) === 'swp1');
    return { whole, byHand: isRepair ? NOTHING : optional(whole, isOptional), isRepair, config };
  }
}
