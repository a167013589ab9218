/** Carries a target out against the kernel, and reads the result back. An apply and a rollback share this. */
import { codeOf, isEmpty, messageOf, yieldToSignals } from '../../base/index.js';
import {
  canDropCarrier,
  does,
  filterTarget,
  isHarmless,
  isProblem,
  problem,
  resetsOtherUnits,
  slotOf,
} from '../../model/index.js';
import type { Draft, Finding, Netdev, NodeId, Operation, State, Target } from '../../model/index.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { footprint } from '../../tree/footprint.js';
import { coupledTo } from '../../tree/netdevs.js';
import { draftOf, membersOf, unitOf } from '../../tree/tree.js';
import { Observation } from '../observe.js';
import { planContext, type PlannerOptions, type Step, STEPS, type TargetPlan, type Wave } from '../plan/plan-target.js';
import { type Scope, scopeOfTarget, withoutSlow } from '../scope.js';
import { compareWhole } from './compare-whole-nodes.js';
import { type FailurePolicy, Failures, MAX_PASSES, MissedWrites } from './failures.js';
import { planRest } from './plan-rest.js';
import { sideBySide } from './side-by-side.js';
import { SideEffects } from './side-effects.js';
import { unpredictedLoss } from './unpredicted-loss.js';
import { type Due, type ScheduleOptions, WaveSchedule } from './wave-schedule.js';
import { writeOperation, type Writer } from './write-operation.js';

export interface ConvergeOptions extends ScheduleOptions {
  target: Target;
  /** What to read back beyond the target itself. */
  scope: Scope;
  plannerOptions: Omit<PlannerOptions, 'guarded'>;
  onFailure: FailurePolicy;
  /** Netdevs that must end as they are in `baseline`, in all that the target leaves open. */
  compared: readonly NodeId[];
  baseline: State;
  /** Slots of the operations that were shown to the operator. One with no undo is sent only if it is among them. */
  announced: ReadonlySet<string>;
  /** Slots to write first within a step, in this order. */
  first?: string[];
}

export interface ConvergeResult {
  /** As read back. */
  state: Draft;
  failures: Finding[];
  /** What is still to do in that state, and what there is to say about it. */
  rest: TargetPlan;
}

/** Signals are heard only between turns of the event loop, and a turn costs as much as a quick write. */
const SECONDS_BETWEEN_YIELDS = 0.002;
/** A driver may report the old link for a moment after it has taken a write. */
const SETTLING = { tries: 5, pauseMs: 100 };
/** How a driver says that a value does not go with the netdev's other settings. */
const RULED_OUT = ['EINVAL', 'ERANGE', 'EOPNOTSUPP'];

export function converge(writer: Writer, start: State, options: ConvergeOptions): Promise<ConvergeResult> {
  return new Convergence(writer, start, options).run();
}

class Convergence {
  #state: Draft;
  readonly #target: Target;
  readonly #failures: Failures;
  readonly #sideEffects: SideEffects;
  readonly #done: Operation[] = [];
  readonly #missed: MissedWrites;
  /** The only nodes that are read back. The last wave has none, and reads everything. */
  #inReach: Set<NodeId> | undefined;
  #yieldsAt = 0;

  constructor(
    readonly writer: Writer,
    readonly start: State,
    readonly options: ConvergeOptions,
  ) {
    this.#state = draftOf(start);
    this.#target = filterTarget(options.target);
    this.#failures = new Failures(options.onFailure, start, this.#target);
    this.#sideEffects = new SideEffects(writer.site, this.#target);
    this.#missed = new MissedWrites(writer.journalWriter, this.#sideEffects, this.#failures);
  }

  async run(): Promise<ConvergeResult> {
    try {
      const rest = await this.#convergeInWaves();
      if (!this.#stopped()) this.#judge(rest);
      return { state: this.#state, failures: this.#failures.list, rest };
    } catch (error) {
      // Reading failed, so nothing is known to hold. The caller must still get its turn to roll back.
      this.#failures.add(problem('READ_FAILED', `the kernel could not be read back: ${messageOf(error)}`));
      const rest = { operations: [], findings: [], target: this.#target, predicted: this.#state };
      return { state: this.#state, failures: this.#failures.list, rest };
    }
  }

  async #convergeInWaves(): Promise<TargetPlan> {
    const schedule = new WaveSchedule(this.writer, this.start, this.options);
    let rest: TargetPlan = { operations: [], findings: [], target: this.#target, predicted: this.#state };
    for (const [index, wave] of schedule.waves.entries()) {
      const [isLast, firstDone] = [index === schedule.waves.length - 1, this.#done.length];
      for (const turn of wave.turns)
        for (const step of STEPS) await this.#take(step, this.#target, schedule.dueIn(turn));
      const isDue = schedule.dueIn(...wave.turns);
      this.#inReach = isLast ? undefined : this.#reachOf([wave], firstDone);
      rest = await this.#mendDisturbed(isDue);
      // A write that did not take stops the run before the next member of the bond is touched.
      if (!isLast && !this.#stopped() && !this.writer.rollingBack) this.#failMissed(rest, isDue);
      if (this.#stopped()) break;
      const hasFailed = ({ unit }: Netdev): boolean => this.#failures.list.some(({ units }) => units.includes(unit));
      const dark = await schedule.awaitEnd(wave, { after: this.#state, done: this.#done.slice(firstDone), hasFailed });
      for (const failure of dark) this.#failures.halt(failure);
      if (isLast || this.#stopped()) break;
      // Time has passed, and links have come back.
      this.#inReach = this.#reachOf(schedule.waves.slice(index, index + 2), firstDone);
      this.#look();
      for (const failure of await schedule.prepareNext(this.#state)) this.#failures.halt(failure);
    }
    return rest;
  }

  /** The units that these waves are about, or that the writes from `firstDone` on have reached. */
  #reachOf(waves: readonly Wave[], firstDone: number): Set<NodeId> {
    const state = this.#state;
    const planned = waves.flatMap(({ turns, awaited }) => [...turns.flat(), ...awaited.map(({ id }) => id)]);
    const reached = footprint(state, this.#done.slice(firstDone)).keys();
    const ids = [...planned, ...planned.flatMap((id) => coupledTo(state, id)), ...reached];
    return new Set(ids.flatMap((id) => membersOf(state, unitOf(state, id))));
  }

  /** Reads back after the first pass. Each later pass writes again what another write has disturbed. */
  async #mendDisturbed(isDue: Due): Promise<TargetPlan> {
    for (let pass = 1; ; pass++) {
      let rest = await this.#readBack(isDue);
      // What the target leaves open goes back late, so that it goes back once.
      if (pass === MAX_PASSES - 1 || this.#toWriteAgain(rest).length === 0) {
        if (await this.#putBackSideEffects()) rest = await this.#readBack(isDue);
      }
      const again = new Set(this.#toWriteAgain(rest).map(slotOf));
      if (again.size === 0 || pass === MAX_PASSES || this.#stopped()) return rest;
      const target = filterTarget(this.#target, (setting, subject) => again.has(slotOf({ setting, subject })));
      for (const step of STEPS) await this.#take(step, target, isDue);
    }
  }

  /** A write that failed or was ignored by itself is not repeated, and nothing that replaces a netdev is. */
  #toWriteAgain({ operations }: TargetPlan): Operation[] {
    return operations.filter((each) => this.#sideEffects.isDisturbed(each) && !this.#failures.skips(each));
  }

  /** Whether there were any. */
  async #putBackSideEffects(): Promise<boolean> {
    const { rollingBack } = this.writer;
    const target = this.#sideEffects.takeDue(({ follows }) => rollingBack === true || !follows);
    if (isEmpty(target) || this.#stopped()) return false;
    for (const step of STEPS) {
      for (const operation of this.#plan(step, target, [])) {
        // The write that disturbed the value has the earlier one, for a rollback.
        await this.#attempt({ ...operation, from: undefined }, RULED_OUT);
      }
    }
    this.writer.journalWriter.flush();
    return true;
  }

  #plan(step: Step, target: Target, findings: Finding[]): Operation[] {
    return step(planContext(this.#state, target, { ...this.options.plannerOptions, guarded: false }, findings));
  }

  async #take(step: Step, target: Target, isDue: Due): Promise<void> {
    if (this.#stopped()) return;
    const findings: Finding[] = [];
    const operations = this.#plan(step, target, findings).filter(({ subject }) => isDue(subject));
    if (this.options.onFailure !== 'carry-on') this.#failures.addProblems(findings, isDue);
    if (operations.length === 0) return;
    const earlier = operations.some((each) => does(each, 'destroys', 'creates')) ? draftOf(this.#state) : undefined;
    await sideBySide(this.#state, this.#ordered(operations), async (batch) => {
      try {
        for (const operation of batch) await this.#attempt(operation);
      } finally {
        this.writer.journalWriter.flush();
      }
    });
    if (earlier) await this.writer.site.machine.awaitNames?.([this.start, earlier]);
    if (earlier || operations.some((each) => each.permanent || does(each, 'resets'))) this.#look(true);
  }

  #ordered(operations: Operation[]): Operation[] {
    if (!this.options.first) return operations;
    const ranks = new Map(this.options.first.map((slot, rank) => [slot, rank]));
    const rank = (operation: Operation): number => ranks.get(slotOf(operation)) ?? ranks.size;
    return operations.toSorted((a, b) => rank(a) - rank(b));
  }

  /** An error whose code is `tolerated` is no failure. */
  async #attempt(operation: Operation, tolerated: string[] = []): Promise<void> {
    if (!isHarmless(operation) || process.uptime() >= this.#yieldsAt) {
      this.writer.journalWriter.flush();
      await yieldToSignals();
      this.#yieldsAt = process.uptime() + SECONDS_BETWEEN_YIELDS;
    }
    if (this.#stopped() || this.#failures.skips(operation)) return;
    if (operation.permanent && !this.options.announced.has(slotOf(operation))) return;
    try {
      await this.#send(operation).catch((error: unknown) => this.#retry(operation, error));
    } catch (error) {
      if (tolerated.includes(codeOf(error) ?? '')) return;
      return this.#failures.addWrite(operation, 'WRITE_FAILED', `failed: ${messageOf(error)}`);
    }
    if (!does(operation, 'destroys') || resetsOtherUnits(operation)) return;
    const loss = unpredictedLoss(this.writer.site, this.#state, operation);
    if (loss) this.#failures.add(loss);
  }

  #retry(operation: Operation, error: unknown): Promise<void> {
    const [reconciler, failures] = [reconcilerFor(operation.setting), this.#failures];
    if (!reconciler.retry) throw error;
    return reconciler.retry(operation, error, {
      ...{ state: this.#state, start: this.start, target: this.#target, done: this.#done },
      send: (each) => this.#send(each),
      isExpendable: ({ setting, units }) => failures.confines(setting, units),
      fail: (each, what) => failures.addWrite(each, 'WRITE_FAILED', what),
    });
  }

  async #send(operation: Operation): Promise<void> {
    await writeOperation(this.writer, this.#state, operation, this.#sideEffects);
    this.#done.push(operation);
  }

  /** Reads the kernel, and plans what is still to do. */
  async #readBack(isDue: Due): Promise<TargetPlan> {
    for (let tries = 1; ; tries++) {
      this.#look();
      // A unit that has failed will not be reset, so the netdevs under it are not missing anything.
      const stands = (setting: string, subject: NodeId): boolean =>
        !this.#failures.skips({ units: [subject], setting, subject });
      const target = this.#failures.list.length > 0 ? filterTarget(this.#target, stands) : this.#target;
      const rest = planRest(this.#state, target, { ...this.options.plannerOptions, guarded: false });
      // A link that has merely gone dark is no failure, though it puts its speed in doubt.
      rest.operations = rest.operations.filter(
        (each) => !each.unverified || this.#missed.sentTo(each).length > 0 || this.#sideEffects.isDisturbed(each),
      );
      const isSettling = (operation: Operation): boolean =>
        canDropCarrier(operation) &&
        isDue(operation.subject) &&
        !this.#failures.skips(operation) &&
        !this.#sideEffects.isDisturbed(operation);
      if (this.#stopped() || tries === SETTLING.tries || !rest.operations.some(isSettling)) return rest;
      await this.writer.site.machine.pause(SETTLING.pauseMs);
    }
  }

  /** Whatever still differs after the last pass is a failure, or a note. */
  #judge(rest: TargetPlan): void {
    this.#failMissed(rest);
    const comparison = {
      before: this.options.baseline,
      after: this.#state,
      target: this.#target,
      sideEffects: this.#sideEffects.open,
      exact: this.writer.rollingBack ?? false,
    };
    const findings = this.options.compared
      .filter((id) => !this.#failures.skips({ units: [unitOf(this.#state, id)] }))
      .flatMap((id) => compareWhole(id, comparison));
    this.#failures.addProblems(findings);
    if (!this.#stopped()) this.writer.warnings.push(...findings.filter((finding) => !isProblem(finding)));
  }

  #failMissed({ operations, findings }: TargetPlan, isDue: Due = () => true): void {
    const missed = operations.filter((operation) => isDue(operation.subject) && !this.#failures.skips(operation));
    this.#failures.addProblems(findings, isDue);
    for (const operation of missed) this.#missed.judge(operation, this.#state);
  }

  #look(isTreeNew = false): void {
    const [{ site }, state, ids] = [this.writer, this.#state, isTreeNew ? undefined : this.#inReach];
    // A value that a later write has changed is not the driver's answer to its own.
    const answered = this.#done.filter(
      (each) => !(reconcilerFor(each.setting).traits?.tuning && this.#sideEffects.isDisturbed(each)),
    );
    const seen =
      (ids && Observation.ofPart(site, state, ids, answered)) ??
      Observation.ofAll(site, state.records, { images: Object.keys(state.images) }, answered);
    seen.read([...withoutSlow(this.options.scope), ...scopeOfTarget(seen.state, this.#target)]);
    this.#state = seen.state;
  }

  #stopped(): boolean {
    return this.options.signal?.aborted === true || this.#failures.stopsAll();
  }
}
