/** Carries a target out against the kernel, and reads the result back. An apply and a rollback share this. */
import { yieldToSignals } from '../../base/interruption.js';
import { isEmpty } from '../../base/maps.js';
import { codeOf, messageOf } from '../../base/refusal.js';
import { awaitRenames } from '../../machine/linux/udev.js';
import type { Scope } from '../../machine/machine.js';
import type { Finding } from '../../model/finding.js';
import { canDropCarrier, isHarmless, type Operation, slotOf } from '../../model/operation.js';
import type { Port, PortId, State } from '../../model/state.js';
import { filterTarget, type Target } from '../../model/target.js';
import { copyState, unitOf } from '../../reconcilers/hardware/topology.js';
import { reconcilerFor, type Step, STEPS } from '../../reconcilers/index.js';
import { sendWithRetries } from '../../reconcilers/netdev/retries.js';
import { isProblem } from '../findings.js';
import { observe } from '../observe.js';
import { demandOf, slotsIn } from '../on-demand-reads.js';
import { planContext, type PlannerOptions, type TargetPlan } from '../plan/plan-target.js';
import { compareWholePorts } from './compare-whole-nodes.js';
import { type Failure, type FailurePolicy, Failures } from './failures.js';
import { MAX_PASSES, MissedWrites } from './missed-writes.js';
import { planRest } from './plan-rest.js';
import { sideBySide } from './side-by-side.js';
import { SideEffects } from './side-effects.js';
import { unpredictedLoss } from './unpredicted-loss.js';
import { type Due, type ScheduleOptions, WaveSchedule } from './wave-schedule.js';
import { writeOperation, type Writer } from './write-operation.js';

export interface ConvergeOptions extends ScheduleOptions {
  target: Target;
  scope: Scope;
  plannerOptions: Omit<PlannerOptions, 'guarded'>;
  onFailure: FailurePolicy;
  /** Ports that must end as they are in `baseline`, in all that the target leaves open. */
  compared: readonly PortId[];
  baseline: State;
  /** Slots of the operations that were shown to the operator. One with no undo is sent only if it is among them. */
  announced: ReadonlySet<string>;
  /** Slots to write first within a step, in this order. */
  first?: string[];
}

export interface ConvergeResult {
  /** As read back. */
  state: State;
  failures: Failure[];
  /** What is still to do in that state, and what there is to say about it. */
  rest: TargetPlan;
}

/** Signals are heard only between turns of the event loop, and a turn costs as much as a quick write. */
const SECONDS_BETWEEN_YIELDS = 0.002;
/** A driver may report the old link for a moment after it has taken a write. */
const SETTLING = { tries: 5, pauseMs: 100 };
/** How a driver says that a value does not go with the port's other settings. */
const RULED_OUT = ['EINVAL', 'ERANGE', 'EOPNOTSUPP'];

export function converge(writer: Writer, start: State, options: ConvergeOptions): Promise<ConvergeResult> {
  return new Convergence(writer, start, options).run();
}

class Convergence {
  #state: State;
  readonly #target: Target;
  readonly #failures: Failures;
  readonly #sideEffects: SideEffects;
  readonly #done: Operation[] = [];
  readonly #missed: MissedWrites;
  #yieldsAt = 0;

  constructor(
    readonly writer: Writer,
    readonly start: State,
    readonly options: ConvergeOptions,
  ) {
    this.#state = copyState(start);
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
      const message = `the kernel could not be read back: ${messageOf(error)}`;
      this.#failures.add({ severity: 'problem', code: 'READ_FAILED', message, units: [] });
      const rest = { operations: [], findings: [], target: this.#target, predicted: this.#state };
      return { state: this.#state, failures: this.#failures.list, rest };
    }
  }

  async #convergeInWaves(): Promise<TargetPlan> {
    const schedule = new WaveSchedule(this.writer, this.options);
    let rest: TargetPlan = { operations: [], findings: [], target: this.#target, predicted: this.#state };
    for (const wave of schedule.waves) {
      const isLast = wave === schedule.waves.at(-1);
      const firstDone = this.#done.length;
      for (const turn of wave.turns)
        for (const step of STEPS) await this.#take(step, this.#target, schedule.dueIn(turn));
      const isDue = schedule.dueIn(...wave.turns);
      rest = await this.#mendDisturbed(isDue);
      // A write that did not take stops the run before the next member of the bond is touched.
      if (!isLast && !this.#stopped() && !this.writer.rollingBack) this.#failMissed(rest, isDue);
      if (this.#stopped()) break;
      const hasFailed = ({ cage }: Port): boolean => this.#failures.list.some(({ units }) => units.includes(cage));
      const dark = await schedule.awaitEnd(wave, { after: this.#state, done: this.#done.slice(firstDone), hasFailed });
      for (const failure of dark) this.#failures.halt(failure);
      if (isLast || this.#stopped()) break;
      // Time has passed, and links have come back.
      this.#look();
      for (const failure of await schedule.prepareNext(this.#state)) this.#failures.halt(failure);
    }
    return rest;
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
    return operations.filter(
      (operation) => this.#sideEffects.isDisturbed(slotOf(operation)) && !this.#failures.skips(operation),
    );
  }

  /** Whether there were any. */
  async #putBackSideEffects(): Promise<boolean> {
    const { rollingBack } = this.writer;
    const target = this.#sideEffects.takeDue(({ follows }) => rollingBack === true || !follows);
    if (isEmpty(target) || this.#stopped()) return false;
    for (const step of STEPS) {
      for (const operation of this.#plan(step, target, [])) {
        // The write that disturbed the value has the earlier one, for a rollback.
        await this.#attempt({ ...operation, from: undefined }, step, RULED_OUT);
      }
    }
    this.writer.journalWriter.flush();
    return true;
  }

  #plan(step: Step, target: Target, findings: Finding[]): Operation[] {
    return step.plan(planContext(this.#state, target, { ...this.options.plannerOptions, guarded: false }, findings));
  }

  async #take(step: Step, target: Target, isDue: Due): Promise<void> {
    if (this.#stopped()) return;
    const findings: Finding[] = [];
    const operations = this.#plan(step, target, findings).filter(({ subject }) => isDue(subject));
    if (this.options.onFailure !== 'carry-on') this.#failures.addProblems(findings, isDue);
    if (operations.length === 0) return;
    const earlier = operations.some(({ removes, creates }) => removes?.length || creates?.length)
      ? copyState(this.#state)
      : undefined;
    await sideBySide(this.#state, this.#ordered(operations), async (batch) => {
      try {
        for (const operation of batch) await this.#attempt(operation, step);
      } finally {
        this.writer.journalWriter.flush();
      }
    });
    if (earlier) await awaitRenames(this.writer.site, [this.start, earlier]);
    if (earlier || operations.some(({ permanent, wipes }) => permanent || wipes)) this.#look();
  }

  #ordered(operations: Operation[]): Operation[] {
    if (!this.options.first) return operations;
    const ranks = new Map(this.options.first.map((slot, rank) => [slot, rank]));
    const rank = (operation: Operation): number => ranks.get(slotOf(operation)) ?? ranks.size;
    return operations.toSorted((a, b) => rank(a) - rank(b));
  }

  /** An error whose code is `tolerated` is no failure. */
  async #attempt(operation: Operation, step: Step, tolerated: string[] = []): Promise<void> {
    if (!isHarmless(operation) || process.uptime() >= this.#yieldsAt) {
      this.writer.journalWriter.flush();
      await yieldToSignals();
      this.#yieldsAt = process.uptime() + SECONDS_BETWEEN_YIELDS;
    }
    if (this.#stopped() || this.#failures.skips(operation)) return;
    if (operation.permanent && !this.options.announced.has(slotOf(operation))) return;
    try {
      await sendWithRetries(operation, {
        state: this.#state,
        done: this.#done,
        failures: this.#failures,
        send: (each) => this.#send(each),
      });
    } catch (error) {
      if (tolerated.includes(codeOf(error) ?? '')) return;
      return this.#failures.addWrite(operation, 'WRITE_FAILED', `failed: ${messageOf(error)}`);
    }
    if (!operation.removes?.length || step.stage === 'reload') return;
    const loss = unpredictedLoss(this.writer.site, this.#state, operation);
    if (loss) this.#failures.add({ ...loss, slot: slotOf(operation) });
  }

  async #send(operation: Operation): Promise<void> {
    await writeOperation(this.writer, this.#state, operation, this.#sideEffects);
    this.#done.push(operation);
  }

  /** Reads the kernel, and plans what is still to do. */
  async #readBack(isDue: Due): Promise<TargetPlan> {
    for (let tries = 1; ; tries++) {
      this.#look();
      // The reload of a device that has failed will not happen, so the ports that it would reset are not missing anything.
      const target =
        this.#failures.list.length > 0
          ? filterTarget(
              this.#target,
              (setting, subject) => !this.#failures.skips({ units: [subject], setting, subject }),
            )
          : this.#target;
      const rest = planRest(this.#state, target, { ...this.options.plannerOptions, guarded: false });
      // A link that has merely gone dark is no failure, though it puts its speed in doubt.
      rest.operations = rest.operations.filter(
        (operation) =>
          !operation.unverified ||
          this.#missed.sentTo(operation).length > 0 ||
          this.#sideEffects.isDisturbed(slotOf(operation)),
      );
      const isSettling = (operation: Operation): boolean =>
        canDropCarrier(operation) &&
        isDue(operation.subject) &&
        !this.#failures.skips(operation) &&
        !this.#sideEffects.isDisturbed(slotOf(operation));
      if (this.#stopped() || tries === SETTLING.tries || !rest.operations.some(isSettling)) return rest;
      await this.writer.site.machine.pause(SETTLING.pauseMs);
    }
  }

  /** Whatever still differs after the last pass is a failure, or a note. */
  #judge(rest: TargetPlan): void {
    this.#failMissed(rest);
    const findings = compareWholePorts({
      before: this.options.baseline,
      after: this.#state,
      ports: this.options.compared.filter((id) => !this.#failures.skips({ units: [unitOf(id)] })),
      target: this.#target,
      sideEffects: this.#sideEffects.open,
      exact: this.writer.rollingBack ?? false,
    });
    this.#failures.addProblems(findings);
    if (!this.#stopped()) this.writer.warnings.push(...findings.filter((finding) => !isProblem(finding)));
  }

  #failMissed({ operations, findings }: TargetPlan, isDue: Due = () => true): void {
    const missed = operations.filter((operation) => isDue(operation.subject) && !this.#failures.skips(operation));
    this.#failures.addProblems(findings, isDue);
    for (const operation of missed) this.#missed.judge(operation, this.#state);
  }

  #look(): void {
    const scope = { ...this.options.scope, onDemand: demandOf(slotsIn(this.#target)) };
    // A value that a later write has changed is not the driver's answer to its own.
    const answered = this.#done.filter(
      (each) => !(reconcilerFor(each.setting).tuning && this.#sideEffects.isDisturbed(slotOf(each))),
    );
    this.#state = observe(this.writer.site, scope, this.#state.records, answered);
  }

  #stopped(): boolean {
    return this.options.signal?.aborted === true || this.#failures.stopsAll();
  }
}
