/** Carries a target out against the kernel, and reads the result back. An apply and a rollback share this. */
import type { Scope } from '../../backend/backend.js';
import type { Finding } from '../../model/finding.js';
import { type Interruption, yieldToSignals } from '../../model/interruption.js';
import type { Observed } from '../../model/observed.js';
import { type Attempt, describeOperation, isHarmless, type Operation, slotOf } from '../../model/operation.js';
import { recordOf } from '../../model/records.js';
import { codeOf, messageOf } from '../../model/refusal.js';
import { filterTarget, type Target } from '../../model/target.js';
import { copyState, deviceOf } from '../../model/topology.js';
import { reconcilerFor, type Step, STEPS } from '../../reconcilers/index.js';
import { detourThroughUp } from '../../reconcilers/lifecycle.js';
import { isProblem } from '../findings.js';
import { observe } from '../observe.js';
import { planContext, type PlannerOptions, planTarget, type TargetPlan } from '../plan/plan-target.js';
import { unpredictedLoss } from './unpredicted-loss.js';
import { awaitRenames } from './wait-for-udev.js';
import { writeOperation, type Writer } from './write-operation.js';

export interface ConvergeOptions {
  target: Target;
  scope: Scope;
  plannerOptions: Omit<PlannerOptions, 'guarded'>;
  /** What a failure stops: everything, its own cages or device, or nothing. */
  onFailure: 'stop' | 'skip-unit' | 'carry-on';
  /** Slots of the operations that were shown to the operator. One with no undo is sent only if it is among them. */
  announced: ReadonlySet<string>;
  /** Slots to write first within a step, in this order. */
  first?: string[];
  signal?: Interruption;
}

export interface Failure extends Finding {
  /** Of the operation that failed, where it was one. */
  slot?: string;
}

export interface ConvergeResult {
  /** As read back. */
  state: Observed;
  failures: Failure[];
  /** What is still to do in that state, and what there is to say about it. */
  rest: TargetPlan;
}

const SIDE_BY_SIDE = 4;
/** Signals are heard only between turns of the event loop, and a turn costs as much as a quick write. */
const SECONDS_BETWEEN_YIELDS = 0.002;
/** A driver may report the old link for a moment after it has taken a write. */
const SETTLING = { tries: 5, pauseMs: 100 };
const REFUSED_WHILE_DOWN = ['ENODEV', 'EBUSY', 'ENETDOWN'];

export function converge(writer: Writer, start: Observed, options: ConvergeOptions): Promise<ConvergeResult> {
  return new Convergence(writer, start, options).run();
}

class Convergence {
  #state: Observed;
  readonly #target: Target;
  readonly #failures: Failure[] = [];
  readonly #failedUnits = new Set<string>();
  readonly #done: Operation[] = [];
  readonly #firstAttempt: number;
  #yieldsAt = 0;

  constructor(
    readonly writer: Writer,
    readonly start: Observed,
    readonly options: ConvergeOptions,
  ) {
    this.#state = copyState(start);
    this.#target = filterTarget(options.target);
    this.#firstAttempt = writer.journalWriter.attempts.length;
  }

  async run(): Promise<ConvergeResult> {
    try {
      for (const step of STEPS) if (!this.#stopped()) await this.#take(step);
      const rest = await this.#readBack();
      return { state: this.#state, failures: this.#failures, rest };
    } catch (error) {
      // Reading failed, so nothing is known to hold. The caller must still get its turn to roll back.
      const message = `the kernel could not be read back: ${messageOf(error)}`;
      this.#failures.push({ severity: 'problem', code: 'READ_FAILED', message, units: [] });
      const rest = { operations: [], findings: [], target: this.#target, predicted: this.#state };
      return { state: this.#state, failures: this.#failures, rest };
    }
  }

  async #take(step: Step): Promise<void> {
    const findings: Finding[] = [];
    const plannerOptions = { ...this.options.plannerOptions, guarded: false };
    const operations = step.plan(planContext(this.#state, this.#target, plannerOptions, findings));
    if (this.options.onFailure !== 'carry-on') {
      for (const finding of findings.filter(isProblem)) if (!this.#skips(finding.units)) this.#fail(finding);
    }
    if (operations.length === 0) return;
    const earlier = operations.some(({ removes }) => removes?.length) ? copyState(this.#state) : undefined;
    await this.#inLanes(this.#ordered(operations), step);
    if (earlier) await awaitRenames(this.writer.host, [this.start, earlier]);
    if (earlier || operations.some(({ permanent }) => permanent)) this.#look();
  }

  #ordered(operations: Operation[]): Operation[] {
    if (!this.options.first) return operations;
    const ranks = new Map(this.options.first.map((slot, rank) => [slot, rank]));
    const rank = (operation: Operation): number => ranks.get(slotOf(operation)) ?? ranks.size;
    return operations.toSorted((a, b) => rank(a) - rank(b));
  }

  /** One device's writes follow each other, and devices go side by side. */
  async #inLanes(operations: Operation[], step: Step): Promise<void> {
    const lanes = new Map<string | undefined, Operation[]>();
    for (const operation of operations) {
      const sideBySide = reconcilerFor(operation.setting).sideBySide;
      const key = sideBySide ? operation.subject : deviceOf(this.#state, operation.subject)?.id;
      if (!lanes.get(key)?.push(operation)) lanes.set(key, [operation]);
    }
    const tasks = [...lanes.values()].map((lane) => async () => {
      try {
        for (const operation of lane) await this.#attempt(operation, step);
      } finally {
        this.writer.journalWriter.flush();
      }
    });
    if (tasks.length === 1) return tasks[0]?.();
    const { default: PQueue } = await import('p-queue');
    const queue = new PQueue({ concurrency: SIDE_BY_SIDE });
    // A write that is under way, a flash above all, is waited for even when another lane has thrown.
    const results = await Promise.allSettled(tasks.map((task) => queue.add(task)));
    for (const result of results) if (result.status === 'rejected') throw result.reason;
  }

  async #attempt(operation: Operation, step: Step): Promise<void> {
    if (!isHarmless(operation) || process.uptime() >= this.#yieldsAt) {
      this.writer.journalWriter.flush();
      await yieldToSignals();
      this.#yieldsAt = process.uptime() + SECONDS_BETWEEN_YIELDS;
    }
    if (this.#stopped() || this.#skips(operation.units)) return;
    if (operation.permanent && !this.options.announced.has(slotOf(operation))) return;
    try {
      await this.#send(operation).catch((error: unknown) => this.#retryWhileUp(operation, error));
    } catch (error) {
      return this.#failOperation(operation, 'WRITE_FAILED', `failed: ${messageOf(error)}`);
    }
    if (!operation.removes?.length || step.stage === 'reload') return;
    const loss = unpredictedLoss(this.writer.host, this.#state, operation);
    if (loss) this.#fail({ ...loss, slot: slotOf(operation) });
  }

  async #send(operation: Operation): Promise<void> {
    await writeOperation(this.writer, this.#state, operation);
    this.#done.push(operation);
  }

  async #retryWhileUp(operation: Operation, error: unknown): Promise<void> {
    if (!reconcilerFor(operation.setting).mayNeedPortUp || !REFUSED_WHILE_DOWN.includes(codeOf(error) ?? ''))
      throw error;
    const detour = detourThroughUp(this.#state, this.#target, operation, this.start);
    if (detour === 'not allowed') throw new Error(`${messageOf(error)}; the driver may take it only with "admin: up"`);
    if (!detour) throw error;
    await this.#send(detour.up());
    try {
      await this.#send(operation);
    } finally {
      if (detour.down) await this.#send(detour.down());
    }
  }

  async #readBack(): Promise<TargetPlan> {
    for (let tries = 1; ; tries++) {
      this.#look();
      // The reload of a device that has failed will not happen, so the ports that it would reset are not missing anything.
      const target =
        this.#failures.length > 0 ? filterTarget(this.#target, (_, subject) => !this.#skips([subject])) : this.#target;
      const rest = planTarget(this.#state, target, { ...this.options.plannerOptions, guarded: false });
      // A link that has merely gone dark is no failure, though it puts its speed in doubt.
      rest.operations = rest.operations.filter(
        (operation) => !operation.unverified || this.#sentTo(operation).length > 0,
      );
      if (this.#stopped()) return rest;
      const missed = rest.operations.filter(({ units }) => !this.#skips(units));
      if (tries < SETTLING.tries && missed.some(({ flaps }) => flaps)) {
        await this.writer.host.backend.pause(SETTLING.pauseMs);
        continue;
      }
      const problems = rest.findings.filter((finding) => isProblem(finding) && !this.#skips(finding.units));
      for (const problem of problems) this.#fail(problem);
      for (const operation of missed) this.#miss(operation);
      return rest;
    }
  }

  #sentTo(operation: Operation): Attempt[] {
    const slot = slotOf(operation);
    return this.writer.journalWriter.attempts
      .slice(this.#firstAttempt)
      .filter((each) => slotOf(each.operation) === slot);
  }

  #miss(operation: Operation): void {
    const { journalWriter } = this.writer;
    const sent = this.#sentTo(operation);
    const unmoved = sent.findLast((each) => each.operation.fromText === operation.fromText);
    const attempt = unmoved ?? sent.at(-1);
    // A rollback lists by itself what it never got to.
    if (attempt ? attempt.status === 'failed' : this.options.onFailure === 'carry-on') return;
    if (unmoved) journalWriter.ended(unmoved, 'failed', recordOf(this.#state, operation.setting, operation.subject));
    const cause = attempt ? 'the kernel accepted the write, but reads back' : 'it changed meanwhile, and now reads';
    this.#failOperation(
      attempt?.operation ?? operation,
      'NOT_VERIFIED',
      `did not take: ${cause} ${operation.fromText}`,
    );
  }

  #look(): void {
    const scope = { ...this.options.scope, routes: [] };
    this.#state = observe(this.writer.host, scope, this.#state.records, this.#done);
  }

  #failOperation(operation: Operation, code: string, what: string): void {
    const place = operation.place ?? this.#target[operation.setting]?.[operation.subject]?.place;
    const message = `${describeOperation(operation)} ${what}`;
    this.#fail({ severity: 'problem', code, message, place, units: operation.units, slot: slotOf(operation) });
  }

  #fail(failure: Failure): void {
    this.#failures.push(failure);
    for (const unit of failure.units) this.#failedUnits.add(unit);
  }

  #stopped(): boolean {
    return this.options.signal?.aborted === true || (this.options.onFailure === 'stop' && this.#failures.length > 0);
  }

  #skips(units: string[]): boolean {
    return this.options.onFailure === 'skip-unit' && units.some((unit) => this.#failedUnits.has(unit));
  }
}
