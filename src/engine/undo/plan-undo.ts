/** Reads the kernel, and plans the writes that take a history back. */
import type { Site } from '../../ledger/site.js';
import type { Trail } from '../../ledger/trail.js';
import { does, LOST, operationsOf, ownUnitOf, slotOf } from '../../model/index.js';
import type { Attempt, Draft, Finding, NodeId, Operation, Records, State, Target } from '../../model/index.js';
import { keepingWhileDown, mergeStacks, stackOrOutline, withConsent } from '../../stack/merge.js';
import { netdevAt } from '../../tree/netdevs.js';
import { unitOf } from '../../tree/tree.js';
import { observeStack } from '../keep-stack.js';
import { Observation } from '../observe.js';
import { planTarget, type TargetPlan } from '../plan/plan-target.js';
import { darkenedBy, inWaves } from '../plan/waves.js';
import {
  netdevsWritten,
  QUICKLY_RESTORABLE,
  RESTORABLE,
  type Scope,
  scopeAtRisk,
  scopeOfSlots,
  scopeOfTarget,
  scopeOfWhole,
  withoutSlow,
} from '../scope.js';
import { putBackLost, recordLost } from './lost-units.js';
import { predictedWipes, undoTarget, wipedUnits } from './undo-target.js';

export interface UndoPlan {
  trail: Trail;
  wiped: Set<string>;

  scope: Scope;
  /** The netdevs that must end as they were. */
  compared: NodeId[];
  state: Draft;
  /** Guarded, so that its problems are what the rollback overrides. */
  planned: TargetPlan;
  /** What is left alone, each as the write that would have changed it back. */
  spared: Operation[];
}

export interface UndoOptions {
  /** Only these units. */
  units?: ReadonlySet<string>;
  /** And these slots, of other units. */
  slots?: ReadonlySet<string>;
  /** The run ended well, so it has wiped nothing beyond what it predicted. */
  finished?: boolean;
  /** Everything goes back at once, since someone is locked out meanwhile. */
  withoutWaves?: boolean;
  /** The addresses and routes that a finished run has cost may be put back. */
  replays?: boolean;
  /** How an earlier try left things. What has been changed since is left alone. */
  unlessChanged?: Target;
}

export function planUndo(
  site: Site,
  whole: Trail,
  records: Records,
  { units, slots, finished, withoutWaves, replays = false, unlessChanged = {} }: UndoOptions = {},
): UndoPlan {
  const seen = Observation.ofAll(site, records);
  const [{ state }, sent] = [seen, operationsOf(whole.attempts)];
  const written = netdevsWritten(whole.before, sent);
  const restorable = sent.filter(({ setting }) => RESTORABLE.includes(setting));
  const scope = [
    ...(LOST in records ? [{ keys: QUICKLY_RESTORABLE }] : withoutSlow(scopeAtRisk(whole.before, sent))),
    ...withoutSlow(scopeOfSlots(state, restorable)),
    ...scopeOfWhole(written),
  ];
  seen.read(scope);
  const isDue = (unit: NodeId): boolean => units?.has(unit) ?? true;
  const allWiped = finished ? predictedWipes(whole.attempts) : wipedUnits(whole, state);
  const wiped = new Set([...allWiped].filter(isDue));
  recordLost(state, whole.before, allWiped);
  // A later run may have recreated a netdev and put it back. Whether anyone has changed it since is checked apart.
  const restamp = (attempt: Attempt): Attempt => ({
    ...attempt,
    ifindex: netdevAt(state, attempt.operation.subject)?.ifindex ?? attempt.ifindex,
  });
  const attempts = whole.attempts.filter(
    ({ operation }) => isDue(ownUnitOf(operation)) || slots?.has(slotOf(operation)),
  );
  const trail = { ...whole, attempts: finished ? attempts.map(restamp) : attempts };
  const lost: Target = {};
  putBackLost(lost, state, isDue);
  const target = undoTarget(trail, wiped, state, lost);
  seen.read([...scopeOfTarget(state, target), ...scopeOfTarget(state, unlessChanged)]);
  const spared = changesSince(unlessChanged, state);
  for (const { setting, subject } of spared) delete target[setting]?.[subject];
  let planned = planTarget(state, target, { guarded: true });
  const atRisk = scopeAtRisk(state, planned.operations);
  if (seen.read(atRisk)) planned = planTarget(state, target, { guarded: true });
  // The rollback's own writes can cost what stands now, and a netdev that it raises raises its VLANs.
  const shutting = operationsOf(attempts).filter((each) => does(each, 'shuts'));
  if (observeStack(site, state, [...planned.operations, ...shutting], whole.before.stack))
    planned = planTarget(state, target, { guarded: true });
  const stack = withConsent(keepingWhileDown(mergeStacks(stackOrOutline(whole.before), state.stack)), replays);
  trail.before = { ...whole.before, stack };
  if (!withoutWaves) {
    // The newest write may have a drop of carrier still to come, so its port goes first.
    const newestFirst = new Set(attempts.map(({ operation }) => operation.subject).reverse());
    // A netdev follows those that it carries, so it has its turn after theirs.
    const order = [...newestFirst].filter((id) => !netdevAt(state, id)?.carries.length);
    planned = inWaves(state, planned, { maxDown: whole.maxDown, returning: darkenedBy(trail, state), order });
  }
  // The netdevs of a unit that stands, or that is undone in part, are not meant to be as they were.
  const compared = written.filter((id) => isDue(unitOf(state, id)));
  return { trail, wiped, scope: [...scope, ...atRisk], compared, state, planned, spared };
}

/** The writes that would bring a state back to how a run has left it. */
export function changesSince(after: Target, state: State): Operation[] {
  return planTarget(state, after, { guarded: false, force: true }).operations.filter(({ from }) => from !== undefined);
}

export function overridden(findings: readonly Finding[]): Finding[] {
  return findings.flatMap((finding) =>
    finding.objection === undefined
      ? []
      : { ...finding, severity: 'note', code: 'OVERRODE', message: `the rollback overrode this: ${finding.objection}` },
  );
}
