/** Takes a history of writes back, by reconciling toward what was observed before them. */
import type { Scope } from '../../backend/backend.js';
import type { Observed, Records } from '../../model/observed.js';
import { type Attempt, describeOperation, type Operation, slotOf } from '../../model/operation.js';
import { messageOf } from '../../model/refusal.js';
import { filterTarget, type Target } from '../../model/target.js';
import { unitOf } from '../../model/topology.js';
import { reconcilerFor } from '../../reconcilers/index.js';
import { type Arrival, converge, type Course } from '../converge/converge.js';
import type { Writer } from '../converge/write-operation.js';
import { summarise } from '../findings.js';
import type { Host } from '../host.js';
import { observe, restorableKeys, scopeAtRisk, scopeOfKeys } from '../observe.js';
import { type Draft, planTarget } from '../plan/plan-target.js';
import type { History } from '../records/stored-state.js';
import { leftovers, portsAtRisk } from './leftovers.js';
import { predictedWipes, undoTarget, wipedUnits } from './undo-target.js';

export interface Way {
  history: History;
  wiped: Set<string>;
  scope: Scope;
  state: Observed;
  /** Guarded, so that its problems are what the rollback overrides. */
  draft: Draft;
}

export interface Restoration {
  state?: Observed;
  undone: Operation[];
  left: string[];
  /** Some write failed or did not take, so another try could get further. */
  retryable: boolean;
}

export interface WayOptions {
  /** Only these cages and devices. */
  units?: ReadonlySet<string>;
  /** The run ended well, so it has wiped nothing beyond what it predicted. */
  finished?: boolean;
}

/** Reads the kernel, and plans the way back from there. */
export function planWayBack(host: Host, whole: History, records: Records, { units, finished }: WayOptions = {}): Way {
  const keys = whole.attempts.map(({ operation }) => operation.setting);
  let scope = scopeOfKeys(
    predictedWipes(whole.attempts).size > 0 ? restorableKeys() : keys.filter((key) => restorableKeys().includes(key)),
  );
  let state = observe(host, scope, records);
  const inScope = (unit: string): boolean => units?.has(unit) ?? true;
  const wiped = new Set([...(finished ? predictedWipes(whole.attempts) : wipedUnits(whole, state))].filter(inScope));
  // A later run may have recreated a port and put it back. Whether anyone has changed it since is checked apart.
  const restamp = (attempt: Attempt): Attempt => ({
    ...attempt,
    ifindex: state.ports[attempt.operation.subject]?.ifindex ?? attempt.ifindex,
  });
  const attempts = whole.attempts.filter(({ operation }) => inScope(unitOf(operation.subject)));
  const history = { ...whole, attempts: finished ? attempts.map(restamp) : attempts };
  const target = undoTarget(history, wiped, state);
  let draft = planTarget(state, target, { guarded: true });
  const wider = scopeAtRisk(scope, state, draft.operations);
  if (wider) {
    state = observe(host, (scope = wider), records);
    draft = planTarget(state, target, { guarded: true });
  }
  return { history, wiped, scope, state, draft };
}

/** Never throws, and never stops early: whatever can be put back is. */
export async function restore(forward: Writer, plan: () => Way): Promise<Restoration> {
  const writer = { ...forward, rollingBack: true };
  const { attempts } = writer.recorder;
  const firstAttempt = attempts.length;
  const undone = (): Operation[] =>
    attempts.slice(firstAttempt).flatMap(({ operation, status }) => (status === 'done' ? operation : []));
  try {
    const { history, wiped, scope, state: start, draft } = plan();
    const newestFirst = history.attempts.map(({ operation }) => slotOf(operation)).reverse();
    const announced = new Set(draft.operations.map(slotOf));
    const course = (target: Target): Course => ({
      target,
      scope,
      stance: { force: true },
      onFailure: 'carry-on',
      announced,
      first: newestFirst,
    });

    // A cage that came back is about to vanish again, and its module would keep what was written to it.
    const vanishing = filterTarget(draft.target, (_, subject) => history.before.cages[subject]?.split === 0);
    const early = planTarget(start, vanishing, { guarded: false }).operations.length > 0;
    const first = early ? await converge(writer, start, course(vanishing)) : undefined;
    const arrival = await converge(writer, first?.state ?? start, course(draft.target));

    const routes = portsAtRisk(history, wiped).flatMap(({ id, usage }) => (usage.routes?.length ? id : []));
    const state = routes.length > 0 ? observe(writer.host, { ...scope, routes }, arrival.state.records) : arrival.state;
    const stuck = [...(first ? undoneInVain(first) : []), ...undoneInVain(arrival)];
    const everything = { ...history, attempts: [...history.attempts, ...attempts.slice(firstAttempt)] };
    return {
      state,
      undone: undone(),
      left: [...stuck, ...leftovers(everything, wiped, state)],
      retryable: stuck.length > 0,
    };
  } catch (error) {
    return {
      undone: undone(),
      left: [`the rollback stopped, since the kernel could not be read: ${messageOf(error)}`],
      retryable: true,
    };
  }
}

/** What the end state still lacks. A write that failed, and was made good later on, is not among it. */
function undoneInVain({ state, failures, rest }: Arrival): string[] {
  // The settings of a port that has not come back go without saying.
  const outstanding = rest.operations.filter(
    ({ setting, subject }) => reconcilerFor(setting).scope !== 'port' || subject in state.ports,
  );
  const slots = new Set(outstanding.map(slotOf));
  const failed = failures.filter(({ slot }) => slot === undefined || slots.has(slot));
  const untried = outstanding.filter((operation) => !failed.some(({ slot }) => slot === slotOf(operation)));
  return [
    ...[...summarise(failed, 'problem'), ...summarise(rest.findings, 'drift')].map(({ message }) => message),
    ...untried.map((operation) => `${describeOperation(operation)} is still to do`),
  ];
}
