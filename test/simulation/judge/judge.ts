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
import { joined, missed, NOTHING, only, optional, STAYS, type Undo, undoOf } from './undo.js';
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
  #evidence!: Evidence;
  /** The runs that this step has added to the history, and that are not accounted for yet. */
  #added: Run[] = [];

  /** Throws a `Verdict` for the first thing that is wrong. */
  hear(evidence: Evidence): void {
    const { step, before, writes, codes, leaked, isKilled } = (this.#evidence = evidence);
    demand(!codes.includes('BUG'), 'the product has crashed');
    demand(!codes.includes('DAMAGED_STATE'), 'a stored file is damaged');
    demand(leaked.length === 0, `a descriptor leaks: ${leaked}`);
    demand(writes.every(({ lock }) => lock !== undefined) || this.#mayGoUnlocked(), 'it writes without the lock');
    this.#added = compareHistories(this.#history, evidence);
    const known = new Map(this.#history.map((run) => [run.number, run]));
    this.#history = evidence.history.map((run) => ({
      ...run,
      isOfKilled: known.get(run.number)?.isOfKilled ?? isKilled,
    }));

    const whole = partOf(before, writes);
    const rest = ['apply', 'watch', 'sync', 'rollback', 'confirm'].includes(step.does) ? this.#owedFirst(whole) : whole;
    if (step.does === 'apply' || step.does === 'watch') this.#apply(rest, evidence.outcome);
    else if (step.does === 'sync') this.#sync(rest);
    else if (step.does === 'rollback') this.#rollback(rest);
    else if (step.does === 'confirm') this.#confirm(rest);
    else if (step.does === 'timer') this.#timer(rest);
    else if (step.does === 'wait' && this.#backlog.window) this.#backlog.window.isOver = true;
    else if (step.does === 'reboot') this.#reboot();
    this.#originals.review(evidence.after);
  }

  /** A boot goes ahead on a disk that has no room even for the lock. */
  #mayGoUnlocked(): boolean {
    return false;
  }

  #says(concern: string): boolean {
    return this.#evidence.concerns.includes(concern);
  }

  #takeRun(fits: (run: Run) => boolean): Run | undefined {
    return this.#added[0] && fits(this.#added[0]) ? this.#added.shift() : undefined;
  }

  #reboot(): void {
    this.#noteInstallation();
    this.#backlog.reboot();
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
  #owedFirst(part: Part): Part {
    const { owed } = this.#backlog;
    if (!owed) return part;
    const [first] = part.writes;
    const isUndoing =
      first && slotsSetBy(first).includes(PERMANENT) && missed(owed, first.before, first.after).length === 0;
    const own = partOf(part.start, isUndoing ? [first] : []);
    const rest = partOf(own.end, part.writes.slice(own.writes.length));
    const isByHand = this.#evidence.step.does === 'rollback';
    const run = this.#takeRun(({ undoes }) => undoes !== undefined);
    if (run) this.#backlog.effects.set(run.number, undoOf(own.writes));
    const isPaid = missed(owed, own.start, own.end).length === 0;
    const { outcome, step } = this.#evidence;
    const hasGoneOn = rest.writes.length > 0 || (hasSucceeded(outcome) && step.does !== 'confirm');
    demand(
      isPaid || !hasGoneOn || hasKernelFault(this.#evidence),
      'a permanent parameter escapes its window through a reboot',
    );
    if (isPaid && (hasGoneOn || hasSucceeded(run?.outcome))) this.#backlog.owed = undefined;
    this.#originals.doubt();
    if (isByHand && run) return { ...rest, isDone: true } as Part;
    return rest;
  }

  #confirm({ writes }: Part): void {
    const { outcome, isKilled } = this.#evidence;
    const { window } = this.#backlog;
    demand(writes.length === 0, 'confirm has written to the switch');
    const isDue = window?.change !== undefined && !window.isOver && !window.sync;
    if (outcome === 'changed') demand(isDue, 'it confirms what cannot be confirmed');
    else if (outcome === 'unchanged') demand(!window, 'it overlooks the window');
    else if (isDue && !isKilled) demandReason(this.#evidence, []);
    if (outcome === 'changed' || (isKilled && isDue && !this.#says('UNCONFIRMED'))) this.#backlog.confirm();
  }

  #timer(part: Part): void {
    const { window } = this.#backlog;
    if (!window) return demand(part.writes.length === 0, 'the timer writes without a window');
    window.isOver = true;
    const evidence = this.#evidence;
    const undoing = this.#expire(
      part,
      this.#takeRun(({ command }) => command === 'timer'),
      evidence.outcome,
    );
    demand(
      undoing === 'done' || evidence.isKilled || hasKernelFault(evidence) || hasDiskFault(evidence),
      'the timer does not roll back',
    );
  }

  #expire(part: Part, run: Run | undefined, outcome: string | undefined): Undoing {
    const backlog = this.#backlog;
    const { unconfirmed, window } = backlog;
    const changedSince = window!.lastTry ? differences(window!.lastTry, part.start) : [];
    const undo = only(unconfirmed.whole, (slot) => !changedSince.includes(slot));
    const undoing = this.#undo(undo, part, run, outcome, unconfirmed.isRepair);
    if (undoing === 'not begun') return undoing;
    backlog.dropUnconfirmed();
    if (undoing === 'done') return undoing;
    backlog.killed.push(changeOf(undo, unconfirmed.isRepair));
    backlog.window = { isOver: true, sync: window!.sync, lastTry: undoing === 'incomplete' ? part.end : undefined };
    if (undoing === 'incomplete') demand(this.#evidence.concerns.length > 0, 'status does not show the failed timer');
    return undoing;
  }

  #rollback(part: Part): void {
    const [backlog, evidence] = [this.#backlog, this.#evidence];
    const { step, to, outcome, codes } = evidence;
    if ('isDone' in part) return demand(part.writes.length === 0, 'it undoes more than one run');
    const killed = backlog.killed.at(-1);
    const recent = killed ?? backlog.window?.change;
    const undo =
      to !== undefined ? backlog.after(to) : killed ? killed.whole : (recent?.whole ?? backlog.point ?? NOTHING);
    const isRepair = to === undefined && (recent?.isRepair ?? false);
    const run = this.#takeRun(({ command }) => command === 'rollback');
    const undoing = this.#undo(undo, part, run, outcome, isRepair);
    if (outcome === 'refused') {
      const needsForce = step.does === 'rollback' && !step.force && !killed;
      const excuses = [
        ...(needsForce ? codes.filter((code) => /SINCE|FIRST|IN_USE/.test(code)) : []),
        to !== undefined && killed && 'INTERRUPTED_RUN',
      ];
      demandReason(evidence, excuses);
    }
    if (undoing === 'not begun' || (to !== undefined && !run)) return;
    backlog.window = undefined;
    backlog.killed.pop();
    if (!isRepair) backlog.point = undefined;
    if (undoing === 'interrupted') backlog.killed.push(changeOf(undo, isRepair));
    if (undoing === 'incomplete') backlog.point = undo;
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
    if (!run && mayBeUnstored(evidence)) return 'not begun';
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
      demandReason(evidence, [backlog.window && 'UNCONFIRMED', 'UNREACHABLE', 'PRUNE_NEEDS_FORCE']);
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
    const isBarred = backlog.window && !(backlog.window.lastTry && step.does !== 'watch');
    const { killed } = backlog;
    this.#sightings.note(config, start);
    if (isBarred) demand(writes.length === 0 && !run, 'it writes while a window is open');
    if (outcome) demandTrueOutcome(evidence, outcome, part, killed.length > 0 ? together(killed).whole : undefined);
    if (outcome && !hasSucceeded(outcome))
      demandReason(evidence, [isBarred && 'UNCONFIRMED', 'PRUNE_NEEDS_FORCE', step.does === 'watch' && 'BACKING_OFF']);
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
    const taken = this.#takenOver(run, outcome, change);
    if (!run && taken.length === 0) return;
    backlog.killed = killed.filter((each) => !taken.includes(each));
    if (taken.length > 0) backlog.window = undefined;
    const all = together([...taken, change]);
    const hasWindow =
      confirms &&
      (writes.length > 0
        ? outcome !== 'rolled-back' &&
          (step.does === 'sync' || outcome !== 'partial' || differences(start, end).length > 0)
        : this.#says('UNCONFIRMED') || this.#added.length > 0);
    if (hasWindow)
      backlog.window = {
        change: isInterrupted ? undefined : all,
        sync: step.does === 'sync' ? { manifest: this.#manifest, config } : undefined,
      };
    const hasChanged = taken.length > 0 || differences(start, end).length > 0;
    if (isInterrupted) backlog.killed.push(all);
    else if (!hasWindow && outcome !== 'rolled-back' && hasChanged) backlog.settle(all);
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
    if (hasSucceeded(outcome)) {
      for (const slot of written.filter((each) => !(each in wanted) && start[each] !== end[each])) {
        if ((isResplit || hasKilled) && unitOf(slot) === 'swp1' && slot !== SPLIT) continue;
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
