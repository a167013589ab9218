/** Takes a trail of writes back, by reconciling toward what was observed before them. */
import { messageOf } from '../../base/index.js';
import { describeOperation, filterTarget, idsOf, isWanted, slotAbout, slotOf, summarise } from '../../model/index.js';
import type { Draft, Finding, Operation, Stack, Target } from '../../model/index.js';
import { withListedRoutes } from '../../stack/merge.js';
import { leftOfStack, stackOperations } from '../../stack/report.js';
import { displacedUnits } from '../../tree/layout.js';
import { isOfNetdev } from '../../tree/netdevs.js';
import { nodeOfSlot } from '../../tree/tree.js';
import { converge, type ConvergeOptions, type ConvergeResult } from '../converge/converge.js';
import type { Writer } from '../converge/write-operation.js';
import { putBackBetweenWaves, putBackStack } from '../keep-stack.js';
import { observe } from '../observe.js';
import { planTarget } from '../plan/plan-target.js';
import { withoutSlow } from '../scope.js';
import { leftovers, netdevsAtRisk } from './leftovers.js';
import { forgetRecovered, isLostUnit, lostFindings, recordLost } from './lost-units.js';
import type { UndoPlan } from './plan-undo.js';
import { predictedWipes } from './undo-target.js';

export interface UndoResult {
  state?: Draft;
  undone: Operation[];
  left: string[];
  /** What is still missing of what stood on the netdevs. */
  owed?: Stack;
  /** The settings are not all back, so a later try could get further. */
  retryable: boolean;
  /** That is because something could not be read or written, and not for want of what someone must mend first. */
  hasFailed?: boolean;
}

/** Never throws, and never stops early: whatever can be put back is. */
export async function carryOutUndo(forward: Writer, plan: () => UndoPlan): Promise<UndoResult> {
  const writer = { ...forward, rollingBack: true };
  const { attempts } = writer.journalWriter;
  const firstAttempt = attempts.length;
  const undone = (): Operation[] =>
    attempts.slice(firstAttempt).flatMap(({ operation, status }) => (status === 'done' ? operation : []));
  try {
    const { trail, wiped, compared, scope, state: start, planned } = plan();
    const newestFirst = trail.attempts.map(({ operation }) => slotOf(operation)).reverse();
    const allWiped = (): Set<string> => new Set([...wiped, ...predictedWipes(attempts.slice(firstAttempt))]);
    const announced = new Set(planned.operations.map(slotOf));
    const options = (target: Target): ConvergeOptions => ({
      target,
      scope,
      baseline: trail.before,
      compared: [],
      plannerOptions: { force: true },
      onFailure: 'carry-on',
      announced,
      first: newestFirst,
    });

    // A unit that came back is about to vanish again, and its module would keep what was written to it.
    // Some drivers answer for a setting only while the netdev is up, so that too goes back before it goes down.
    const displaced = displacedUnits(trail.before);
    const vanishing = filterTarget(
      planned.target,
      (setting, subject) =>
        displaced.has(subject) || nodeOfSlot(trail.before, { setting, subject })?.unreadable?.[setting] !== undefined,
    );
    const early = planTarget(start, vanishing, { guarded: false }).operations.length > 0;
    const first = early ? await converge(writer, start, options(vanishing)) : undefined;
    const converged = await converge(writer, first?.state ?? start, {
      ...options(planned.target),
      compared,
      waves: planned.waves,
      betweenWaves: (now) => putBackBetweenWaves(writer, trail.before, { state: now, wiped: allWiped() }),
    });

    const everything = { ...trail, attempts: [...trail.attempts, ...attempts.slice(firstAttempt)] };
    const stack = await putBackStack(writer.site, everything, {
      state: converged.state,
      wiped: allWiped(),
      // The way back into the machine may hang on it, so this wait is not cut short by those before it.
      waitMs: writer.waits.eachMs,
    });
    const routes = withListedRoutes(trail.before, idsOf(netdevsAtRisk(trail, wiped)));
    // Without a stack of its own, the run's addresses are judged by the netdevs' usage, which has changed if any came back.
    const isStale = routes.length > 0 || (trail.before.stack?.outline && stack?.done.length);
    const state = isStale
      ? observe(writer.site, converged.state.records, withoutSlow(scope), { routes })
      : converged.state;
    // Where the kernel could not be read back, the state is only a prediction.
    if (!converged.failures.some(({ code }) => code === 'READ_FAILED')) {
      recordLost(state, trail.before, wiped);
      forgetRecovered(state, converged.rest);
    }
    const lost = lostFindings(state).filter(({ units }) => units.some((id) => isWanted(planned.target, id)));
    const shortfalls = [first ?? [], converged].flat().map((each) => undoneInVain({ ...each, state }));
    const stuck = [
      ...shortfalls.flatMap(({ failed, drift, untried }) => [...failed, ...drift, ...untried]),
      ...summarise(lost, 'drift').map(({ message }) => message),
    ];
    return {
      state,
      undone: [...undone(), ...(stack ? stackOperations(stack, state) : [])],
      left: [...stuck, ...leftovers(everything, wiped, state), ...(stack ? leftOfStack(stack, stuck.length > 0) : [])],
      owed: stack?.rest,
      retryable: stuck.length > 0,
      hasFailed: shortfalls.some(({ failed, untried }) => failed.length + untried.length > 0),
    };
  } catch (error) {
    return {
      undone: undone(),
      left: [`the rollback stopped, since the kernel could not be read: ${messageOf(error)}`],
      retryable: true,
      hasFailed: true,
    };
  }
}

/** What the end state still lacks. A write that failed, and was made good later on, is not among it. */
function undoneInVain({ state, failures, rest }: ConvergeResult): Record<'failed' | 'drift' | 'untried', string[]> {
  // That a unit is lost is said once, with the way back.
  const isNews = ({ units }: Pick<Finding, 'units'>): boolean =>
    units.length === 0 || !units.every((unit) => isLostUnit(state, unit));
  // The settings of a netdev that has not come back go without saying.
  const outstanding = rest.operations
    .filter(isNews)
    .filter((each) => !isOfNetdev(each.setting) || nodeOfSlot(state, each));
  const slots = new Set(outstanding.map(slotOf));
  const failed = failures.filter((failure) => (failure.ofWrite ? slots.has(slotAbout(failure)) : isNews(failure)));
  const untried = outstanding.filter(
    (operation) => !failed.some((each) => each.ofWrite && slotAbout(each) === slotOf(operation)),
  );
  return {
    failed: summarise(failed, 'problem').map(({ message }) => message),
    drift: summarise(rest.findings.filter(isNews), 'drift').map(({ message }) => message),
    untried: untried.map((operation) => `${describeOperation(operation)} is still to do`),
  };
}
