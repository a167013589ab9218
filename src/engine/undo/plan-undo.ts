/** Reads the kernel, and plans the writes that take a history back. */
import type { Trail } from '../../ledger/journal.js';
import type { Site } from '../../ledger/site.js';
import type { Scope } from '../../machine/machine.js';
import type { Finding } from '../../model/finding.js';
import { type Attempt, slotOf } from '../../model/operation.js';
import type { Records, State } from '../../model/state.js';
import type { Target } from '../../model/target.js';
import { LOST } from '../../reconcilers/hardware/lost-cages.js';
import { unitOf } from '../../reconcilers/hardware/topology.js';
import { keepingWhileDown, mergeStacks, stackOrOutline, withConsent } from '../../stack/merge.js';
import { observeStack } from '../keep-stack.js';
import { observe, readOnDemand } from '../observe.js';
import { demandOf, slotsIn } from '../on-demand-reads.js';
import { darkenedBy } from '../plan/changes.js';
import { planTarget, type TargetPlan } from '../plan/plan-target.js';
import { inWaves } from '../plan/waves.js';
import { restorableKeys, scopeAtRisk, scopeOfKeys, withWholePorts } from '../read-scope.js';
import { putBackLost, recordLostCages } from './lost-units.js';
import { predictedWipes, undoTarget, wipedUnits } from './undo-target.js';

export interface UndoPlan {
  trail: Trail;
  wiped: Set<string>;
  /** Absent where all of the history is undone. */
  units?: ReadonlySet<string>;
  scope: Scope;
  state: State;
  /** Guarded, so that its problems are what the rollback overrides. */
  planned: TargetPlan;
}

export interface UndoOptions {
  /** Only these cages and devices. */
  units?: ReadonlySet<string>;
  /** And these slots, of other cages. */
  slots?: ReadonlySet<string>;
  /** The run ended well, so it has wiped nothing beyond what it predicted. */
  finished?: boolean;
  /** Everything goes back at once, since someone is locked out meanwhile. */
  withoutWaves?: boolean;
  /** The addresses and routes that a finished run has cost may be put back. */
  replays?: boolean;
}

export function planUndo(
  site: Site,
  whole: Trail,
  records: Records,
  { units, slots, finished, withoutWaves, replays = false }: UndoOptions = {},
): UndoPlan {
  const keys = whole.attempts.map(({ operation }) => operation.setting);
  let scope = scopeOfKeys(
    predictedWipes(whole.attempts).size > 0 || LOST in records
      ? restorableKeys()
      : keys.filter((key) => restorableKeys().includes(key)),
  );
  scope = withWholePorts(
    scope,
    whole.before,
    whole.attempts.map(({ operation }) => operation),
  );
  let state = observe(site, scope, records);
  const inScope = (unit: string): boolean => units?.has(unit) ?? true;
  const allWiped = finished ? predictedWipes(whole.attempts) : wipedUnits(whole, state);
  const wiped = new Set([...allWiped].filter(inScope));
  recordLostCages(state, whole.before, allWiped);
  // A later run may have recreated a port and put it back. Whether anyone has changed it since is checked apart.
  const restamp = (attempt: Attempt): Attempt => ({
    ...attempt,
    ifindex: state.ports[attempt.operation.subject]?.ifindex ?? attempt.ifindex,
  });
  const attempts = whole.attempts.filter(
    ({ operation }) => inScope(unitOf(operation.subject)) || slots?.has(slotOf(operation)),
  );
  const trail = { ...whole, attempts: finished ? attempts.map(restamp) : attempts };
  const lost: Target = {};
  putBackLost(lost, state, inScope);
  const target = undoTarget(trail, wiped, state, lost);
  scope.onDemand = demandOf(slotsIn(target));
  if (scope.onDemand) readOnDemand(site, state, scope.onDemand);
  let planned = planTarget(state, target, { guarded: true });
  const wider = scopeAtRisk(scope, state, planned.operations);
  if (wider) {
    state = observe(site, (scope = wider), state.records);
    planned = planTarget(state, target, { guarded: true });
  }
  // The rollback's own writes can cost what stands now, and a port that it raises raises its VLANs.
  const shutting = attempts.flatMap(({ operation }) => (operation.shuts ? operation : []));
  if (observeStack(site, state, [...planned.operations, ...shutting], whole.before.stack))
    planned = planTarget(state, target, { guarded: true });
  const stack = withConsent(keepingWhileDown(mergeStacks(stackOrOutline(whole.before), state.stack)), replays);
  trail.before = { ...whole.before, stack };
  if (!withoutWaves) {
    // The newest write may have a drop of carrier still to come, so its port goes first.
    const order = [...new Set(attempts.map(({ operation }) => operation.subject).reverse())];
    planned = inWaves(state, planned, { maxDown: whole.maxDown, returning: darkenedBy(trail, state), order });
  }
  return { trail, wiped, units, scope, state, planned };
}

export function overridden(findings: readonly Finding[]): Finding[] {
  return findings
    .filter(({ code }) => ['IN_USE', 'NEIGHBOUR_IN_USE', 'CHANGED_SINCE'].includes(code))
    .map((finding) => ({
      ...finding,
      severity: 'note',
      code: 'OVERRODE',
      message: `the rollback overrode this: ${finding.message.replace(/; [^;]*$/, '')}`,
    }));
}
