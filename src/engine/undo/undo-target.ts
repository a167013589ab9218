/** What a trail of writes has touched, and the target that takes it back. Pure. */
import { pick } from '../../base/index.js';
import type { Trail } from '../../ledger/trail.js';
import {
  DISRUPTS,
  does,
  earlierValuesOf,
  LOST,
  nodesHit,
  operationsOf,
  overwrittenBy,
  ownUnitOf,
  recordOf,
  slotOf,
  wantOf,
} from '../../model/index.js';
import type { Attempt, EarlierValue, NodeId, Slot, State, Target } from '../../model/index.js';
import { comparingOf, type Difference, differencesOf, valueIn } from '../../tree/differences.js';
import {
  coupledTo,
  couplesSettings,
  isOfNetdev,
  isSameNetdev,
  keepUpOrDown,
  netdevAt,
  netdevsUnder,
} from '../../tree/netdevs.js';
import { preserve } from '../../tree/preserve.js';
import { rootOf, subtreeOf } from '../../tree/tree.js';
import { isKeyed, underlay } from '../../tree/underlay.js';

/** The units that the writes were known to reset. */
export function predictedWipes(attempts: readonly Attempt[]): Set<NodeId> {
  return new Set(attempts.flatMap(({ operation }) => nodesHit(operation, 'resets')));
}

/**
 * Those, and any other unit that has lost a netdev under a root where a write was replacing some. A write costs at most
 * one neighbour, so where all others have lost theirs, the driver was reloaded from outside and nothing is ours to restore.
 */
export function wipedUnits({ before, attempts }: Trail, now: State): Set<NodeId> {
  const wiped = predictedWipes(attempts);
  const subjects = new Set(operationsOf(attempts).flatMap((each) => (does(each, 'destroys') ? each.subject : [])));
  for (const root of new Set([...subjects].map((id) => rootOf(before, id)))) {
    const netdevs = netdevsUnder(before, root).filter(({ unit }) => !wiped.has(unit) && !subjects.has(unit));
    const others = new Set(netdevs.map(({ unit }) => unit));
    const replaced = new Set(netdevs.flatMap(({ id, unit }) => (isSameNetdev(before, now, id) ? [] : unit)));
    if (replaced.size === others.size && replaced.size > subjects.size)
      for (const id of subtreeOf(before, root).slice(1)) wiped.delete(id);
    else for (const id of replaced) wiped.add(id);
  }
  return wiped;
}

/** The attempts that a rollback must undo one by one: not those on a netdev that is restored whole, or that is a new one by now. */
export function attemptsToUndo({ attempts }: Trail, wiped: ReadonlySet<NodeId>, now: State): Attempt[] {
  return attempts.filter(({ operation, ifindex }) => {
    if (!isOfNetdev(operation.setting)) return !does(operation, 'resets') || wiped.has(operation.subject);
    return !wiped.has(ownUnitOf(operation)) && netdevAt(now, operation.subject)?.ifindex === ifindex;
  });
}

/** What an attempt changed on other netdevs that are still the same, or may have changed if the run died in it. */
function coupledValues({ before }: Trail, attempt: Attempt, now: State): EarlierValue[] {
  const { operation, status } = attempt;
  const changesOf = (id: NodeId): Difference[] => differencesOf(before, now, id);
  const values = [
    status === 'started' ? coupledTo(before, operation.subject).flatMap(changesOf) : overwrittenBy(attempt),
    // Another write may have raised it first, and been rolled back by itself.
    nodesHit(operation, 'raises')
      .flatMap(changesOf)
      .filter(({ setting }) => setting === operation.setting),
  ];
  return values.flat().filter(({ subject }) => subject !== operation.subject && isSameNetdev(before, now, subject));
}

/** Where a setting was written twice, the first value that it had wins, and what is in `target` already wins over both. */
export function undoTarget(trail: Trail, wiped: ReadonlySet<NodeId>, now: State, target: Target = {}): Target {
  preserve(target, trail.before, wiped);
  const attempts = attemptsToUndo(trail, wiped, now);
  const coupled: Slot[] = [];
  for (const attempt of attempts) {
    for (const earlier of earlierValuesOf(attempt))
      if (earlier.subject === attempt.operation.subject) underlay(target, earlier);
    for (const earlier of coupledValues(trail, attempt, now)) {
      if (!wantOf(target, earlier.setting, earlier.subject)) coupled.push(earlier);
      underlay(target, earlier);
    }
  }
  // Where only some netdevs are rolled back, the one that carries them must still serve the others.
  for (const { setting, subject } of coupled) {
    const want = wantOf(target, setting, subject);
    if (want && comparingOf(setting).coupling?.allows(now, target, subject, want.value) === false)
      delete target[setting]?.[subject];
  }
  // Nothing is known of what else a write changed that the run did not outlive.
  for (const { operation, status } of attempts) {
    if (status !== 'started' || !isOfNetdev(operation.setting) || !couplesSettings(now, operation.subject)) continue;
    for (const difference of differencesOf(trail.before, now, operation.subject)) underlay(target, difference);
  }
  // A write that bounces a netdev leaves it down if it is cut short, and so may the write that undoes it.
  for (const { operation, status } of attempts)
    for (const id of nodesHit(operation, ...DISRUPTS)) keepUpOrDown(target, status === 'done' ? now : trail.before, id);
  return target;
}

/** How a run has left what it touched, in the form of a target. */
export function targetAfter(trail: Trail, after: State): Target {
  const [target, wiped] = [{}, predictedWipes(trail.attempts)];
  const standing = [...wiped].filter((id) => !recordOf(after, LOST, id));
  preserve(target, after, standing);
  for (const attempt of attemptsToUndo(trail, wiped, after)) {
    const { operation } = attempt;
    for (const earlier of earlierValuesOf(attempt)) {
      const value = valueIn(after, earlier, 'capture');
      if (value === undefined) continue;
      const written = slotOf(earlier) === slotOf(operation) ? (operation.to as object) : {};
      const isPart = isKeyed(earlier.setting) && earlier.subject === operation.subject;
      underlay(target, {
        ...earlier,
        value: isPart ? pick({ ...written, ...value }, (key) => key in (earlier.value as object)) : value,
      });
    }
  }
  return target;
}
